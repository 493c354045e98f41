package systemtest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
)

func TestBackupRestoresToTheSameAnswers(t *testing.T) {
	t.Parallel()
	s := newSite(t, pgtest.URL(t))
	original := s.serve()
	original.postHistory()
	original.awaitLatest(0)
	execute(t, s.connect(), "CREATE TABLE of_another_program AS SELECT 1")
	file := filepath.Join(t.TempDir(), "backup.zip")
	s.succeed("backup", file)
	if output, err := s.do("restore", file); err == nil || !strings.Contains(output, "not empty") {
		t.Errorf("restoring over data said %q, %v", output, err)
	}

	// Into a private cluster, which the commands share with the server that is running on it.
	private, dataDir := newSite(t, ""), "--data-dir="+t.TempDir()
	restored := private.serve(dataDir)
	whole, err := os.ReadFile(file)
	must(t, err)
	flipped := []byte(string(whole))
	flipped[len(whole)/2] ^= 0xff
	for name, damaged := range map[string][]byte{"cut short": whole[:len(whole)/2], "damaged": flipped} {
		path := filepath.Join(t.TempDir(), name)
		must(t, os.WriteFile(path, damaged, 0o600))
		if output, err := private.do("restore", dataDir, path); err == nil || !strings.Contains(output, "fieldcast: ") {
			t.Errorf("%s: restore said %q, %v", name, output, err)
		}
	}
	private.succeed("restore", dataDir, file)
	restored.awaitLatest(0)
	sameAnswers(t, original, restored)

	// It goes on as the original would, and can be backed up in its turn.
	for _, server := range []*process{original, restored} {
		expect(t, server.post(postRun, runTable(1, 1)), 200)
		server.awaitLatest(1)
	}
	if a, b := original.get(quantilesURL).body, restored.get(quantilesURL).body; a != b {
		t.Errorf("the next run differs:\n%s\n%s", a, b)
	}
	private.succeed("backup", dataDir, file)
}
