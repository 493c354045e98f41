package tiles

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	imagedraw "image/draw"
	"image/png"
	"strconv"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// The layout of a legend, in pixels at density 1.
const (
	legendWidth, legendHeight = 360, 64
	legendMargin              = 20
	titleBaseline             = 17
	barTop, barBottom         = 24, 40
	tickBottom                = 44
	labelBaseline             = 57
	fontPixels                = 12
)

var legendFont = sync.OnceValues(func() (*opentype.Font, error) { return opentype.Parse(goregular.TTF) })

// LegendPNG draws the scale as a labelled bar under a title, 64 pixels high and at least
// 360 wide. A density from 2 to 4 multiplies both, for fine screens.
func LegendPNG(scale *Scale, title string, density int) ([]byte, error) {
	if density < 1 || density > 4 {
		return nil, fmt.Errorf("a legend's density is 1 to 4, not %d", density)
	}
	typeface, err := legendFont()
	if err != nil {
		return nil, err
	}
	face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: float64(fontPixels * density), DPI: 72})
	if err != nil {
		return nil, err
	}
	defer face.Close()

	left := legendMargin * density
	width := min(max(legendWidth*density, font.MeasureString(face, title).Ceil()+2*left), maxPixels*density)
	length := width - 2*left
	picture := image.NewRGBA(image.Rect(0, 0, width, legendHeight*density))
	fill := func(x, wide, top, bottom int, c color.Color) {
		imagedraw.Draw(picture, image.Rect(x, top*density, x+wide, bottom*density), image.NewUniform(c), image.Point{}, imagedraw.Src)
	}
	fill(0, width, 0, legendHeight, color.White)
	for x := range length {
		fill(left+x, 1, barTop, barBottom, scale.Color(scale.low+(scale.high-scale.low)*(float64(x)+0.5)/float64(length)))
	}
	ink := color.Gray{Y: 0x22}
	pen := font.Drawer{Dst: picture, Src: image.NewUniform(ink), Face: face, Dot: fixed.P(left, titleBaseline*density)}
	pen.DrawString(title)
	for _, tick := range scale.Ticks() {
		x := left + int((tick-scale.low)/(scale.high-scale.low)*float64(length-density)+0.5)
		fill(x, density, barBottom, tickBottom, ink)
		label := strconv.FormatFloat(tick, 'g', 6, 64)
		pen.Dot = fixed.P(x-pen.MeasureString(label).Round()/2, labelBaseline*density)
		pen.DrawString(label)
	}
	var file bytes.Buffer
	err = png.Encode(&file, picture)
	return file.Bytes(), err
}
