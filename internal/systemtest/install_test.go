package systemtest

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"go.yaml.in/yaml/v3"
)

// unpackRelease builds this platform's archive, and returns the program in it.
func unpackRelease(t *testing.T) string {
	dist := t.TempDir()
	cgo, err := exec.CommandContext(t.Context(), "go", "env", "CGO_ENABLED").Output()
	must(t, err)
	build := exec.CommandContext(t.Context(), "../../scripts/release.sh", "v0.0.0-test", runtime.GOOS+"/"+runtime.GOARCH)
	// With the tests' own compiler settings, only the link is left to do.
	build.Env = append(os.Environ(), "DIST="+dist, "GOFLAGS="+os.Getenv("GOFLAGS"), "CGO_ENABLED="+strings.TrimSpace(string(cgo)))
	build.Stderr = t.Output()
	archive, err := build.Output()
	must(t, err)
	name := strings.TrimSpace(string(archive))
	must(t, exec.CommandContext(t.Context(), "tar", "-C", dist, "-xzf", name).Run())
	program := filepath.Join(strings.TrimSuffix(name, ".tar.gz"), "fieldcast")
	if version, err := command(t, program, nil, "--version").Output(); !strings.HasPrefix(string(version), "fieldcast v0.0.0-test (") {
		t.Errorf("--version said %q, %v", version, err)
	}
	return program
}

// The demo is costly, so it runs once: every other test here runs what `go install` made.
func TestReleaseArchiveRunsTheDemoFromAnotherFolder(t *testing.T) {
	t.Parallel()
	program := unpackRelease(t)
	checkManualLinks(t, filepath.Dir(program))
	demo := launch(t, command(t, program, nil, "demo", "--addr=127.0.0.1:0")).awaitURL()
	expect(t, demo.get("/"), 200)
	expect(t, demo.get("/v1/quantiles?lat=48.1&lon=11.6"), 200)
	demo.stop(syscall.SIGINT)
	if left, _ := os.ReadDir(demo.cmd.Dir); len(left) > 0 {
		t.Errorf("the demo left %v behind", left)
	}
}

var (
	markdownLink    = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`)
	markdownHeading = regexp.MustCompile(`(?m)^#+ (.+)$`)
	notInAnchor     = regexp.MustCompile(`[^a-z0-9 _-]`)
)

// checkManualLinks expects every relative link in the manual under root to lead to a file there,
// and to a heading if it names one.
func checkManualLinks(t *testing.T, root string) {
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	for _, page := range append(pages, filepath.Join(root, "README.md")) {
		text, err := os.ReadFile(page)
		must(t, err)
		for _, link := range markdownLink.FindAllStringSubmatch(string(text), -1) {
			file, anchor, target := link[1], link[2], text
			if file != "" {
				target, err = os.ReadFile(filepath.Join(filepath.Dir(page), file))
			}
			if file != "" && err != nil || anchor != "" && !slices.Contains(anchorsOf(target), anchor) {
				t.Errorf("%s: %s leads nowhere", filepath.Base(page), link[0][1:])
			}
		}
	}
}

func anchorsOf(page []byte) (anchors []string) {
	for _, heading := range markdownHeading.FindAllStringSubmatch(string(page), -1) {
		words := notInAnchor.ReplaceAllString(strings.ToLower(heading[1]), "")
		anchors = append(anchors, strings.ReplaceAll(words, " ", "-"))
	}
	return anchors
}

// No container is run: the services' commands are, against the program itself.
func TestContainerFilesAndManualNameRealSettings(t *testing.T) {
	t.Parallel()
	read := func(name string) string {
		text, err := os.ReadFile(filepath.Join("..", "..", name))
		must(t, err)
		return string(text)
	}
	var compose struct {
		Services map[string]struct{ Command []string }
	}
	must(t, yaml.Unmarshal([]byte(read("docker-compose.yml")), &compose))
	var help string
	for _, args := range [][]string{compose.Services["api"].Command, compose.Services["worker"].Command, {"status"}} {
		output, err := command(t, installed, nil, append(args, "--help")...).CombinedOutput()
		if err != nil || len(args) == 0 {
			t.Fatalf("%v: %v: %s", args, err, output)
		}
		help += string(output)
	}
	setting := regexp.MustCompile("FIELDCAST_[A-Z_]+|`--[a-z-]+")
	for _, name := range []string{"Dockerfile", "docker-compose.yml", "docs/running.md"} {
		for _, found := range setting.FindAllString(read(name), -1) {
			if !strings.Contains(help, strings.TrimPrefix(found, "`")) {
				t.Errorf("%s names %s, which no command has", name, found)
			}
		}
	}
}
