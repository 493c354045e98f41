//go:build !purego

package kernel

// pixelsAtOnce is how many float32 fill a register.
const pixelsAtOnce = 8

func wholeRegisters(pixels int) int {
	if !useAVX2 {
		return 0
	}
	return pixels &^ (pixelsAtOnce - 1)
}

func blendFast(out, from, to []float32, weight float32) int {
	n := wholeRegisters(len(out))
	if n > 0 {
		blendAVX2(&out[0], &from[0], &to[0], n, weight)
	}
	return n
}

func shadesFast(out []byte, values []float32, origin, perUnit float32) int {
	n := wholeRegisters(len(values))
	if n > 0 {
		shadesAVX2(&out[0], &values[0], n, origin, perUnit, 254)
	}
	return n
}

func lookUpFast(values, table []float32, origin, perUnit float32) int {
	n := wholeRegisters(len(values))
	if n > 0 {
		lookUpAVX2(&values[0], &table[0], n, origin, perUnit, float32(len(table)-1), float32(len(table)-2))
	}
	return n
}

//go:noescape
func blendAVX2(out, from, to *float32, n int, weight float32)

//go:noescape
func shadesAVX2(out *byte, values *float32, n int, origin, perUnit, most float32)

//go:noescape
func lookUpAVX2(values, table *float32, n int, origin, perUnit, last, beforeLast float32)
