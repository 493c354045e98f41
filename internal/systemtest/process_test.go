package systemtest

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// installed is the program as `go install` leaves it, but with a clock that tests can move.
var installed string

func TestMain(m *testing.M) {
	bin, err := os.MkdirTemp("", "fieldcast-bin-")
	if err != nil {
		panic(err)
	}
	installed = filepath.Join(bin, "fieldcast")
	install := exec.Command("go", "install", "-ldflags=-s -w -X main.clockVariable=TEST_CLOCK", "../../cmd/fieldcast")
	install.Env, install.Stderr = append(os.Environ(), "GOBIN="+bin), os.Stderr
	code := 1
	if install.Run() == nil {
		code = m.Run()
	}
	_ = os.RemoveAll(bin)
	os.Exit(code)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !ok(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// command prepares the program to run in an empty folder, with no settings but those in env.
func command(t *testing.T, program string, env []string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = t.TempDir()
	cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		return name == "DATABASE_URL" || strings.HasPrefix(name, "FIELDCAST_") && name != "FIELDCAST_POSTGRES_BIN"
	})
	cmd.Env = slices.Concat(cmd.Env, []string{"FIELDCAST_DATA_DIR=" + filepath.Join(cmd.Dir, "data")}, env)
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(os.Interrupt) }, time.Minute
	return cmd
}

// process is a command that runs until it is stopped, or its test ends.
type process struct {
	t   *testing.T
	cmd *exec.Cmd
	// url is set by awaitURL.
	url string

	mu     sync.Mutex
	output bytes.Buffer
	exited chan struct{}
}

func launch(t *testing.T, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{t: t, cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = p, p
	must(t, cmd.Start())
	go func() {
		_ = cmd.Wait() // stop looks at the exit code
		close(p.exited)
	}()
	t.Cleanup(func() {
		if <-p.exited; t.Failed() && p.log() != "" {
			t.Logf("%v said:\n%s", cmd.Args[1:], p.log())
		}
	})
	return p
}

func (p *process) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(data)
}

func (p *process) log() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

var printedURL = regexp.MustCompile(`(http://127\.0\.0\.1:\d+)\D`)

func (p *process) awaitURL() *process {
	p.t.Helper()
	eventually(p.t, "the server prints its address", func() bool {
		select {
		case <-p.exited:
			p.t.Fatal("the server ended")
		default:
		}
		return printedURL.MatchString(p.log())
	})
	p.url = printedURL.FindStringSubmatch(p.log())[1]
	return p
}

func (p *process) stop(signal syscall.Signal) {
	p.t.Helper()
	must(p.t, p.cmd.Process.Signal(signal))
	if <-p.exited; signal != syscall.SIGKILL && !p.cmd.ProcessState.Success() {
		p.t.Errorf("after %v the process ended with %v", signal, p.cmd.ProcessState)
	}
}

// answer has status 0 if there was no reply.
type answer struct {
	status int
	header http.Header
	body   string
}

func (a answer) String() string { return fmt.Sprintf("%d %.400q", a.status, a.body) }

func (p *process) request(method, path, token string, body io.Reader) answer {
	request, err := http.NewRequestWithContext(p.t.Context(), method, p.url+path, body)
	if err != nil {
		return answer{body: err.Error()}
	}
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return answer{body: err.Error()}
	}
	defer reply.Body.Close()
	text, err := io.ReadAll(reply.Body)
	if err != nil {
		return answer{body: err.Error()}
	}
	return answer{reply.StatusCode, reply.Header, string(text)}
}

func (p *process) get(path string) answer { return p.request(http.MethodGet, path, "", nil) }

func (p *process) post(path, body string) answer {
	return p.request(http.MethodPost, path, token, strings.NewReader(body))
}

// expect returns the body.
func expect(t *testing.T, got answer, status int) string {
	t.Helper()
	if got.status != status {
		t.Fatalf("got %v, want status %d", got, status)
	}
	return got.body
}
