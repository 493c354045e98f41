package main

import (
	"flag"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

var release = flag.Bool("release", false, "add today's commands, flags and variables to those promised")

// surface lists every command and flag under a node, with each flag's variables.
func surface(node *kong.Node, path string) []string {
	lines := []string{path}
	for _, option := range node.Flags {
		lines = append(lines, path+" --"+option.Name)
		for _, variable := range option.Envs {
			lines = append(lines, path+" --"+option.Name+" $"+variable)
		}
	}
	for _, command := range node.Children {
		lines = append(lines, surface(command, path+" "+command.Name)...)
	}
	return lines
}

func TestReleasedCommandsAndFlagsRemain(t *testing.T) {
	const promises = "testdata/released-flags.txt"
	parser, err := newParser(&commandLine{Globals: globals{stdout: io.Discard, stderr: io.Discard}})
	if err != nil {
		t.Fatal(err)
	}
	text := testenv.ReadFile(t, promises)
	current, released := surface(parser.Model.Node, "fieldcast"), strings.Split(strings.TrimSpace(string(text)), "\n")
	for _, line := range released {
		if !slices.Contains(current, line) {
			t.Errorf("%s was released, and is gone", line)
		}
	}
	if *release && !t.Failed() {
		testenv.WriteFile(t, promises, strings.Join(current, "\n")+"\n")
	}
}
