package main

import (
	"fmt"
	"strconv"
	"strings"
)

// numberList is a flag of numbers parted by commas, which may be repeated. Unlike a plain
// slice, it takes negative ones.
type numberList []float64

func (l *numberList) UnmarshalText(text []byte) error {
	for item := range strings.SplitSeq(string(text), ",") {
		number, err := strconv.ParseFloat(strings.TrimSpace(item), 64)
		if err != nil {
			return fmt.Errorf("%q is not a number", item)
		}
		*l = append(*l, number)
	}
	return nil
}
