package weather

import (
	"slices"
	"testing"
)

func TestGroupMembers(t *testing.T) {
	names := []string{"control", "m1", "M2", "ukmo", "7", "8", "m"}
	if groups, count := GroupMembers(names, nil); count != 5 || !slices.Equal(groups, []int{0, 1, 1, 2, 3, 3, 4}) {
		t.Errorf("by name: %v, %d", groups, count)
	}
	if groups, count := GroupMembers(names[:3], []int{9, 0, 9}); count != 2 || !slices.Equal(groups, []int{0, 1, 0}) {
		t.Errorf("as given: %v, %d", groups, count)
	}
}
