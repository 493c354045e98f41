// Package lists keeps short lists free of repeats.
package lists

import "slices"

// AppendNew appends those of the items that the list lacks.
func AppendNew[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}
