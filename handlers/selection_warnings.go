package handlers

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/catalog"
)

// leadWarnings gathers the warnings of several moments, so that each is said once.
type leadWarnings struct {
	texts []string
	// moments holds, for each text, the indices of the moments that gave it.
	moments [][]int
}

// add must be called in the order of the moments.
func (w *leadWarnings) add(moment int, texts ...string) {
	for _, text := range texts {
		i := slices.Index(w.texts, text)
		if i < 0 {
			w.texts = append(w.texts, text)
			w.moments = append(w.moments, []int{moment})
		} else if known := w.moments[i]; known[len(known)-1] != moment {
			w.moments[i] = append(known, moment)
		}
	}
}

// list names the leads of each warning that does not hold for all moments. It is never nil.
func (w *leadWarnings) list(all []catalog.Moment) []string {
	warnings := append([]string{}, w.texts...)
	for i, text := range w.texts {
		if len(w.moments[i]) < len(all) {
			warnings[i] = fmt.Sprintf("at lead %s h: %s", leadList(all, w.moments[i]), text)
		}
	}
	return warnings
}

// leadList writes the leads of some moments as "6, 12, 24 to 48".
func leadList(all []catalog.Moment, indices []int) string {
	const shortestRange = 4
	var names []string
	for len(indices) > 0 {
		count := 1
		for count < len(indices) && indices[count] == indices[0]+count {
			count++
		}
		name := fmt.Sprintf("%.6g", all[indices[0]].Lead().Hours())
		if count >= shortestRange {
			name += fmt.Sprintf(" to %.6g", all[indices[count-1]].Lead().Hours())
		} else {
			count = 1
		}
		names = append(names, name)
		indices = indices[count:]
	}
	return strings.Join(names, ", ")
}
