package weather

import "strings"

// GroupMembers says which of an ensemble's members are exchangeable. It returns each member's
// group, numbered from 0 in order of first appearance, and the number of groups. It follows the
// given numbers or, if they are nil, the names: those that differ only in case and in a closing
// number (m1, M2, …) form a group, and any other stands alone.
func GroupMembers(names []string, given []int) (groups []int, count int) {
	type key struct {
		stem   string
		number int
	}
	seen := map[key]int{}
	for k, name := range names {
		id := key{number: k + 1}
		if given != nil {
			id = key{number: given[k]}
		} else if stem := strings.TrimRight(name, "0123456789"); stem != name {
			id = key{stem: strings.ToLower(stem)}
		}
		if _, ok := seen[id]; !ok {
			seen[id] = len(seen)
		}
		groups = append(groups, seen[id])
	}
	return groups, len(seen)
}
