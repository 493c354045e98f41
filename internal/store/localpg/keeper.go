package localpg

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"
)

// keeperName is the argv[0] that turns any program that imports this package into a keeper.
const keeperName = "fieldcast-postgres-keeper"

// maxLogBytes is the size past which the server's log starts afresh.
const maxLogBytes = 16 << 20

type keeper struct {
	Dir       folder
	BinDir    string
	Temporary bool
	OwnsDir   bool // the folder was made for this cluster alone
}

func init() {
	if len(os.Args) != 2 || os.Args[0] != keeperName {
		return
	}
	var k keeper
	err := json.Unmarshal([]byte(os.Args[1]), &k)
	if err == nil {
		err = k.run()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "keeper:", err)
		os.Exit(1)
	}
	os.Exit(0)
}

// launchKeeper creates the cluster if need be and starts its keeper. The caller holds the gate.
func launchKeeper(ctx context.Context, dir folder, o Options) error {
	if err := dir.stopOrphan(ctx); err != nil {
		return err
	}
	binDir, err := prepareCluster(ctx, dir, o)
	if err != nil {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	spec, err := json.Marshal(keeper{Dir: dir, BinDir: binDir, Temporary: o.Temporary, OwnsDir: o.DataDir == ""})
	if err != nil {
		return err
	}
	lock, err := dir.lock(ctx, keeperLock, exclusive)
	if err != nil {
		return err
	}
	defer lock.Close() // not released: the keeper inherits it
	log, err := dir.open(logFile, os.O_WRONLY|os.O_APPEND)
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := &exec.Cmd{
		Path: self, Args: []string{keeperName, string(spec)}, Dir: "/", Env: serverEnv(),
		Stdout: log, Stderr: log, ExtraFiles: []*os.File{lock},
		SysProcAttr: &syscall.SysProcAttr{Setsid: true}, // out of reach of the terminal's Ctrl-C
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	go func() { _ = cmd.Wait() }()
	return nil
}

// run keeps the server up while the cluster has users.
func (k keeper) run() error {
	const inheritedLock = 3
	syscall.CloseOnExec(inheritedLock)
	// A signal meant for the users must leave them the database to finish with. Unlike
	// signal.Ignore, this is not inherited by the server.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)

	srv, err := k.startServer()
	if err != nil {
		return err
	}
	for first := true; ; time.Sleep(100 * time.Millisecond) {
		if gate, unused := k.unused(); unused {
			srv.stop()
			err := k.tidy()
			_ = syscall.Close(inheritedLock) // before the gate, so that no one joins a leaving keeper
			_ = gate.Close()
			return err
		}
		if info, err := os.Stderr.Stat(); err == nil && info.Size() > maxLogBytes {
			_ = os.Stderr.Truncate(0)
		}
		if !srv.exited() {
			continue
		}
		if first && srv.cmd.ProcessState.ExitCode() > 0 {
			return errors.Join(errors.New("postgres gave up"), k.tidy())
		}
		first = false
		time.Sleep(time.Second)
		if next, err := k.startServer(); err != nil {
			fmt.Fprintln(os.Stderr, "keeper:", err)
		} else {
			srv = next
		}
	}
}

// unused reports whether the last user has gone. If so, it returns with the gate held, or
// nil if the folder itself is gone.
func (k keeper) unused() (*os.File, bool) {
	gate, err := k.Dir.tryLock(gateLock, exclusive)
	if err != nil {
		return nil, errors.Is(err, os.ErrNotExist)
	}
	if k.Dir.held(usersLock) {
		release(gate)
		return nil, false
	}
	return gate, true
}

func (k keeper) tidy() error {
	k.Dir.removeShortcut()
	if !k.Temporary {
		return nil
	}
	// Renamed first, so that half a cluster is never taken for a whole one.
	doomed := k.Dir.path(scratchPrefix + "deleted")
	if err := errors.Join(os.Rename(k.Dir.path(clusterDir), doomed), os.RemoveAll(doomed)); err != nil || !k.OwnsDir {
		return err
	}
	// Likewise, or a user that is waiting for the stop would make the locks again.
	doomed = string(k.Dir) + "-deleted"
	return errors.Join(os.Rename(string(k.Dir), doomed), os.RemoveAll(doomed))
}

type server struct {
	cmd  *exec.Cmd
	done chan struct{}
}

func (k keeper) startServer() (*server, error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	if err := k.Dir.stopOrphan(ctx); err != nil {
		return nil, err
	}
	lock, err := k.Dir.lock(ctx, serverLock, exclusive)
	if err != nil {
		return nil, err
	}
	defer lock.Close() // not released: the server inherits it
	cmd, err := clusterCommand(context.Background(), k.BinDir, "postgres", k.Dir.path(clusterDir), k.arguments()...)
	if err != nil {
		return nil, err
	}
	defer cmd.ExtraFiles[0].Close()
	cmd.Stdout, cmd.Stderr, cmd.ExtraFiles = os.Stderr, os.Stderr, append(cmd.ExtraFiles, lock)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	s := &server{cmd: cmd, done: make(chan struct{})}
	go func() {
		_ = cmd.Wait() // the server logs its own reason
		close(s.done)
	}()
	return s, nil
}

func (k keeper) arguments() []string {
	args := []string{"--listen_addresses=", "--port=5432", "--unix_socket_directories=."}
	if k.Temporary {
		args = append(args, "--fsync=off", "--full_page_writes=off", "--wal_level=minimal",
			"--max_wal_senders=0", "--max_connections=500")
	}
	return args
}

func (s *server) exited() bool {
	select {
	case <-s.done:
		return true
	default:
		return false
	}
}

// stop asks for a fast shutdown, which ends sessions and writes a checkpoint.
func (s *server) stop() {
	_ = s.cmd.Process.Signal(syscall.SIGINT) // fails only if it has already gone
	<-s.done
}
