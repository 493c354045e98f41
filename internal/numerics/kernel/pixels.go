package kernel

// The loops over a tile's pixels. Each *Fast function does as much as fills whole registers.

// Blend writes from + weight·(to − from).
func Blend(out, from, to []float32, weight float32) {
	from, to = from[:len(out)], to[:len(out)]
	for i := blendFast(out, from, to, weight); i < len(out); i++ {
		out[i] = from[i] + weight*(to[i]-from[i])
	}
}

// Shades writes 1 + ⌊(value − origin)·perUnit⌋, held within 1 to 255, and 0 for NaN.
func Shades(out []byte, values []float32, origin, perUnit float32) {
	out = out[:len(values)]
	for i := shadesFast(out, values, origin, perUnit); i < len(values); i++ {
		out[i] = 0
		if shade := (values[i] - origin) * perUnit; shade >= 0 || shade < 0 {
			out[i] = uint8(min(max(shade, 0), 254)) + 1
		}
	}
}

// LookUp replaces each value by a table's, interpolated at (value − origin)·perUnit and held
// within the table, which needs two entries. NaN stays.
func LookUp(values, table []float32, origin, perUnit float32) {
	last := len(table) - 1
	_ = table[last-1]
	for i := lookUpFast(values, table, origin, perUnit); i < len(values); i++ {
		if at := (values[i] - origin) * perUnit; at >= 0 || at < 0 {
			at = min(max(at, 0), float32(last))
			entry := min(int(at), last-1)
			values[i] = table[entry] + (at-float32(entry))*(table[entry+1]-table[entry])
		}
	}
}
