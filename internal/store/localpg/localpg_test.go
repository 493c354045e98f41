package localpg

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// TestMain lets the test binary be a second user of a cluster: it prints the URL, and holds
// on until its input closes.
func TestMain(m *testing.M) {
	dir := os.Getenv("LOCALPG_TEST_USER")
	if dir == "" {
		os.Exit(m.Run())
	}
	c, err := Start(context.Background(), Options{DataDir: dir, NoDownload: true})
	if err == nil {
		fmt.Println(c.URL())
		_, _ = io.Copy(io.Discard, os.Stdin)
		err = c.Close()
	}
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

func needPostgres(t *testing.T) {
	t.Helper()
	t.Parallel()
	if _, err := findBinaries(t.Context(), Options{NoDownload: true}, anyMajor); err != nil {
		testenv.Missing(t, "%v", err)
	}
}

func start(t *testing.T, o Options) *Cluster {
	t.Helper()
	o.NoDownload = true
	c, err := Start(t.Context(), o)
	must(t, err)
	t.Cleanup(func() { must(t, c.Close()) })
	return c
}

type otherUser struct {
	*exec.Cmd
	input io.Closer
	url   string
}

func startOther(t *testing.T, executable, dir string, as *syscall.Credential) otherUser {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), executable)
	cmd.Dir, cmd.Env = "/", append(os.Environ(), "LOCALPG_TEST_USER="+dir)
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: as}
	input, err := cmd.StdinPipe()
	must(t, err)
	output, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	line, _ := bufio.NewReader(output).ReadString('\n')
	if !strings.HasPrefix(line, "postgres://") {
		t.Fatalf("the other process said %q", line)
	}
	return otherUser{cmd, input, strings.TrimSpace(line)}
}

func run(url, statement string) error {
	conn, err := pgx.Connect(context.Background(), url)
	if err != nil {
		return err
	}
	defer conn.Close(context.Background())
	_, err = conn.Exec(context.Background(), statement)
	return err
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !ok(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func killKeeper(t *testing.T, dir folder) (serverPID int) {
	t.Helper()
	serverPID, _ = dir.ownServer()
	keeperPID, err := syscall.Getpgid(serverPID)
	must(t, err)
	must(t, syscall.Kill(keeperPID, syscall.SIGKILL))
	eventually(t, "the keeper is dead", func() bool { return !dir.held(keeperLock) })
	return serverPID
}

// One cluster lives through every misfortune, in a private folder with a long, awkward name.
func TestClusterKeepsItsData(t *testing.T) {
	needPostgres(t)
	o := Options{DataDir: filepath.Join(t.TempDir(), "it's a, b & [c]", strings.Repeat("long", 40))}
	dir := folder(o.DataDir)
	self, err := os.Executable()
	must(t, err)
	const check = "SELECT 1/count(*) FROM kept"

	t.Run("the last one out stops it", func(t *testing.T) {
		other := startOther(t, self, o.DataDir, nil)
		c := start(t, o)
		must(t, run(other.url, "CREATE TABLE kept AS SELECT 1"))
		must(t, other.input.Close())
		must(t, other.Wait())
		must(t, run(c.URL(), check))
		link, err := os.Readlink(dir.path(shortcut))
		must(t, err)
		must(t, c.Close())
		if _, err := os.Lstat(filepath.Dir(link)); err == nil || dir.held(serverLock) {
			t.Errorf("the server or %s is still there", link)
		}
	})
	t.Run("it stops when its only user is killed", func(t *testing.T) {
		other := startOther(t, self, o.DataDir, nil)
		must(t, other.Process.Kill())
		_ = other.Wait()
		eventually(t, "the server stops", func() bool { return !dir.held(serverLock) })
	})
	t.Run("a killed server comes back", func(t *testing.T) {
		c := start(t, o)
		pid, _ := dir.ownServer()
		must(t, syscall.Kill(pid, syscall.SIGKILL))
		eventually(t, "a new server answers", func() bool {
			now, ok := dir.ownServer()
			return ok && now != pid && run(c.URL(), check) == nil
		})
	})
	t.Run("a server without a keeper is taken over", func(t *testing.T) {
		start(t, o)
		killKeeper(t, dir)
		must(t, run(start(t, o).URL(), check))
	})
	t.Run("it starts after everything was killed and the process id reused", func(t *testing.T) {
		c := start(t, o)
		must(t, syscall.Kill(killKeeper(t, dir), syscall.SIGKILL))
		eventually(t, "the server is dead", func() bool { return !dir.held(serverLock) })
		bystander := exec.CommandContext(t.Context(), "sleep", "600")
		if os.Geteuid() == 0 {
			bystander.SysProcAttr = &syscall.SysProcAttr{Credential: ownerOf(dir.path(clusterDir))}
		}
		must(t, bystander.Start())
		path := dir.path(clusterDir, "postmaster.pid")
		text, err := os.ReadFile(path)
		must(t, err)
		_, rest, _ := strings.Cut(string(text), "\n")
		must(t, os.WriteFile(path, fmt.Appendf(nil, "%d\n%s", bystander.Process.Pid, rest), 0o600))
		must(t, run(start(t, o).URL(), check))
		must(t, c.Close())
	})
	t.Run("a temporary cluster does not replace it", func(t *testing.T) {
		_, err := Start(t.Context(), Options{DataDir: o.DataDir, Temporary: true})
		wantError(t, err, "lasting database")
	})
	t.Run("a bad setting is explained", func(t *testing.T) {
		must(t, os.WriteFile(dir.path(clusterDir, "postgresql.auto.conf"), []byte("work_mem = 'plenty'\n"), 0o600))
		_, err := Start(t.Context(), o)
		wantError(t, err, "plenty")
	})
}

func TestTemporaryClusterLeavesNothing(t *testing.T) {
	needPostgres(t)
	c := start(t, Options{Temporary: true})
	must(t, run(c.URL(), "SELECT 1/count(*) FROM pg_settings WHERE name = 'listen_addresses' AND setting = ''"))
	must(t, run(c.URL(), "SELECT 1/(lower('ZÜRICH') = 'zürich')::int"))
	must(t, c.Close())
	if _, err := os.Stat(string(c.dir)); err == nil {
		t.Errorf("%s is still there", c.dir)
	}
}

func TestRootAndAnOrdinaryUserShareTheUsersCluster(t *testing.T) {
	needPostgres(t)
	if os.Geteuid() != 0 {
		t.Skip("needs root; the other tests are running as an ordinary user")
	}
	home, err := os.MkdirTemp("", "fieldcast-user-")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(home)) })
	account, err := unprivilegedAccount(home)
	must(t, err)
	must(t, os.Chown(home, int(account.Uid), int(account.Gid)))
	self, err := os.Executable()
	must(t, err)
	program, err := os.ReadFile(self)
	must(t, err)
	syscall.ForkLock.RLock() // a child forked now would keep the copy open for writing
	err = os.WriteFile(filepath.Join(home, "user"), program, 0o755)
	syscall.ForkLock.RUnlock()
	must(t, err)

	other := startOther(t, filepath.Join(home, "user"), home, account)
	must(t, run(other.url, "CREATE TABLE kept AS SELECT 1"))
	c := start(t, Options{DataDir: home})
	must(t, other.input.Close())
	must(t, other.Wait())
	must(t, run(c.URL(), "SELECT * FROM kept"))
}
