package modelgrid

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/store"
)

func isNumber(name string) bool { return strings.Trim(name, "0123456789") == "" }

// MemberNames lists an ensemble's members, with numbers in their order.
func MemberNames(ensemble store.GridEnsemble) []string {
	padding := func(name string) int {
		if isNumber(name) {
			return len(name)
		}
		return math.MaxInt
	}
	return slices.SortedFunc(maps.Keys(ensemble.Members), func(a, b string) int {
		return cmp.Or(cmp.Compare(padding(a), padding(b)), cmp.Compare(a, b))
	})
}

// nameMembers gives a set of numbered members the names in the model's history, if those
// are as many. Otherwise a grid would double the members of a history from tables.
func (w *Writer) nameMembers(ctx context.Context) error {
	known, err := w.st.LatestMembers(ctx, w.model.Name)
	if err != nil || slices.ContainsFunc(known, isNumber) {
		return err
	}
	for _, imported := range w.members {
		numbers := MemberNames(store.GridEnsemble{Members: imported.members})
		if len(numbers) != len(known) || !isNumber(numbers[len(numbers)-1]) {
			continue
		}
		for k, number := range numbers {
			imported.members[known[k]] = imported.members[number]
			delete(imported.members, number)
		}
		w.outcome.NamedAs = known
	}
	return nil
}
