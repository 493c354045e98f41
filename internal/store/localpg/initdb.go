package localpg

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// scratchPrefix names clusters that are half made or half deleted.
const scratchPrefix = ".postgres-scratch-"

// settings are written once to a new cluster's postgresql.conf, where its owner may change them.
const settings = `
# Fieldcast
timezone = 'UTC'
log_timezone = 'UTC'
log_checkpoints = off
jit = off
work_mem = 16MB
random_page_cost = 1.5
`

// prepareCluster returns binaries that can run the cluster, having created it if there is none.
func prepareCluster(ctx context.Context, dir folder, o Options) (binDir string, err error) {
	leftovers, _ := os.ReadDir(string(dir))
	for _, entry := range leftovers {
		if strings.HasPrefix(entry.Name(), scratchPrefix) {
			_ = os.RemoveAll(dir.path(entry.Name())) // it only wastes space
		}
	}
	text, err := os.ReadFile(dir.path(clusterDir, "PG_VERSION"))
	if errors.Is(err, os.ErrNotExist) {
		if binDir, err = findBinaries(ctx, o, anyMajor); err != nil {
			return "", err
		}
		return binDir, createCluster(ctx, dir, binDir, o.Temporary)
	}
	if err != nil {
		return "", err
	}
	major, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil || major == anyMajor {
		return "", fmt.Errorf("%s holds no usable version: %q", dir.path(clusterDir, "PG_VERSION"), text)
	}
	if o.Temporary && !dir.isTemporary() {
		return "", errors.New("the folder holds a lasting database, which a temporary one must not replace")
	}
	return findBinaries(ctx, o, major)
}

const temporaryMark = "fieldcast-temporary"

func (d folder) isTemporary() bool {
	_, err := os.Stat(d.path(clusterDir, temporaryMark))
	return err == nil
}

// createCluster runs initdb aside and renames the result, so that a cluster is whole or absent.
func createCluster(ctx context.Context, dir folder, binDir string, temporary bool) error {
	scratch, err := os.MkdirTemp(string(dir), scratchPrefix)
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if os.Geteuid() == 0 {
		account, err := unprivilegedAccount(string(dir))
		if err != nil {
			return err
		}
		if err := os.Chown(scratch, int(account.Uid), int(account.Gid)); err != nil {
			return err
		}
	}
	// A UTF-8 character type lets searches fold the case of names like Zürich.
	for _, ctype := range []string{"C.UTF-8", "en_US.UTF-8", "C"} {
		if err = initdb(ctx, binDir, scratch, ctype, temporary); err == nil {
			break
		}
	}
	if err != nil {
		return err
	}
	conf, err := os.OpenFile(filepath.Join(scratch, "postgresql.conf"), os.O_WRONLY|os.O_APPEND|syscall.O_NOFOLLOW, 0)
	if err != nil {
		return err
	}
	_, err = conf.WriteString(settings)
	if err = errors.Join(err, conf.Close()); err == nil && temporary {
		err = os.WriteFile(filepath.Join(scratch, temporaryMark), nil, 0o644)
	}
	if err != nil {
		return err
	}
	return os.Rename(scratch, dir.path(clusterDir))
}

func initdb(ctx context.Context, binDir, path, ctype string, temporary bool) error {
	// Trust is safe: the only way in is a socket inside a folder of mode 0700.
	args := []string{"--username=" + superuser, "--auth=trust", "--encoding=UTF8", "--locale=C", "--lc-ctype=" + ctype}
	if temporary {
		args = append(args, "--no-sync")
	}
	cmd, err := clusterCommand(ctx, binDir, "initdb", path, args...)
	if err != nil {
		return err
	}
	defer cmd.ExtraFiles[0].Close()
	cmd.Env = append(cmd.Env, "TZ=UTC") // spares initdb a search through every time zone
	if output, err := cmd.CombinedOutput(); err != nil {
		return errors.Join(ctx.Err(), fmt.Errorf("initdb: %w\n%s", err, output))
	}
	return nil
}

// clusterCommand prepares a Postgres program to work on the cluster at path. The caller
// closes ExtraFiles[0].
//
// Postgres refuses root, so root runs it as the cluster's owner. That user may be unable to
// walk to the folder, as under /root, so on Linux it is handed the folder already open.
func clusterCommand(ctx context.Context, binDir, program, path string, args ...string) (*exec.Cmd, error) {
	open, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	attr := &syscall.SysProcAttr{}
	if os.Geteuid() == 0 {
		if attr.Credential = ownerOf(path); attr.Credential == nil {
			_ = open.Close()
			return nil, fmt.Errorf("%s belongs to root, as whom Postgres will not run: give it to another user with chown -R", path)
		}
		if runtime.GOOS == "linux" {
			path = "/proc/self/fd/3"
		}
	}
	cmd := exec.CommandContext(ctx, filepath.Join(binDir, program), append([]string{"-D", path}, args...)...)
	cmd.Dir, cmd.Env, cmd.ExtraFiles, cmd.SysProcAttr = "/", serverEnv(), []*os.File{open}, attr
	return cmd, nil
}

// serverEnv is the environment less what could redirect Postgres, and less our secrets.
func serverEnv() []string {
	env := slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "PG") || strings.HasPrefix(entry, "FIELDCAST_")
	})
	return append(env, "LC_ALL=C")
}

// ownerOf returns the owner of a file, or nil if that is root or unknown.
func ownerOf(path string) *syscall.Credential {
	var stat syscall.Stat_t
	if err := syscall.Stat(path, &stat); err != nil || stat.Uid == 0 {
		return nil
	}
	return &syscall.Credential{Uid: stat.Uid, Gid: stat.Gid}
}

// unprivilegedAccount chooses who owns a cluster that root creates in dir.
func unprivilegedAccount(dir string) (*syscall.Credential, error) {
	if owner := ownerOf(dir); owner != nil {
		return owner, nil
	}
	for _, name := range []string{"postgres", "_postgres", "nobody"} {
		account, err := user.Lookup(name)
		if err != nil {
			continue
		}
		uid, uidErr := strconv.ParseInt(account.Uid, 10, 64) // nobody is -2 on macOS
		gid, gidErr := strconv.ParseInt(account.Gid, 10, 64)
		if uidErr == nil && gidErr == nil {
			return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, nil
		}
	}
	return nil, errors.New("the server will not run as root, and there is no user postgres or nobody: run as an ordinary user")
}
