//go:build !amd64 || purego

package kernel

func rowFast([]float64, *Points, *Point, *Profile) int { return 0 }

func expFast([]float64) int { return 0 }

func dotFast(_, _ []float64) (float64, int) { return 0, 0 }

func updateTile(c strip, a []float64, b strip, rows int) { updateTileGo(c, a, b, rows) }

func solveTile(c strip, panel []float64) { solveTileGo(c, panel) }

func gatherPanel(dst *[lanes]float64, panel, x []float64) { gatherPanelGo(dst, panel, x) }

func scatterPanel(dst, panel []float64, x *[lanes]float64) { scatterPanelGo(dst, panel, x) }

func blendFast(_, _, _ []float32, _ float32) int         { return 0 }
func shadesFast(_ []byte, _ []float32, _, _ float32) int { return 0 }
func lookUpFast(_, _ []float32, _, _ float32) int        { return 0 }
