package rawgrid

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/fieldcast/fieldcast/internal/earth/proj"
)

// header holds ESRI's keywords and their values, in lower case.
type header map[string]string

// number returns the first of the keywords that is a number, or NaN.
func (h header) number(keywords ...string) float64 {
	for _, keyword := range keywords {
		if value, err := parseNumber(h[keyword]); err == nil {
			return value
		}
	}
	return math.NaN()
}

func (h header) numberOr(otherwise float64, keywords ...string) float64 {
	if value := h.number(keywords...); !math.IsNaN(value) {
		return value
	}
	return otherwise
}

// parseNumber takes the decimal comma that ArcGIS writes in some countries.
func parseNumber(text string) (float64, error) {
	return strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
}

var (
	// heightsIn finds the unit of heights in a well-known text, or in ArcInfo's older form.
	heightsIn      = regexp.MustCompile(`(?is)vert.*unit\["([^"]*)"|zunits\s+(feet|meters)`)
	olderLatLon    = regexp.MustCompile(`(?is)^\s*projection\s+geographic.*units\s+dd`)
	asciiGridStart = regexp.MustCompile(`(?i)^(\x{feff})?\s*n(cols|rows)\s+\d+\s+[a-z_]+\s+[-+\d]`)
)

// IsASCII reports whether a file that starts so is an ASCII grid.
func IsASCII(head []byte) bool { return asciiGridStart.Match(head) }

// place gives the image its frame, from the header and the text of a .prj file, which may be empty.
func (im *Image) place(h header, prj string) (err error) {
	const mostAcross = 1 << 24
	columns, rows := h.number("ncols"), h.number("nrows")
	dx, dy := h.number("cellsize", "dx", "xdim"), h.number("cellsize", "dy", "ydim")
	west := h.numberOr(h.number("xllcorner")+dx/2, "xllcenter", "xllcentre", "ulxmap")
	north := h.numberOr(h.numberOr(h.number("yllcorner")+dy/2, "yllcenter", "yllcentre")+(rows-1)*dy, "ulymap")
	if !(min(columns, rows) >= 1 && max(columns, rows) <= mostAcross && min(dx, dy) > 0) || math.IsNaN(west+north) {
		return errors.New("its header does not give the number of rows and columns, their size and their corner")
	}
	def, unit := proj.Definition{Kind: proj.LatLon}, 1.0
	if prj != "" && !olderLatLon.MatchString(prj) {
		if def, unit, err = proj.FromWKT(prj); err != nil {
			return fmt.Errorf("%w: reproject the file with gdalwarp -t_srs EPSG:4326", err)
		}
	}
	if match := heightsIn.FindStringSubmatch(prj); match != nil {
		im.Unit = match[1] + match[2]
	}
	im.AssumedLatLon = prj == ""
	im.noData = h.number("nodata_value", "nodata")
	im.Frame, err = proj.NewFrame(def, proj.Affine{X0: unit * west, XColumn: unit * dx, Y0: unit * north, YRow: -unit * dy}, int(columns), int(rows))
	if im.AssumedLatLon && (err != nil || dx >= 1 && dx*columns < 360) {
		return errors.New("its coordinates are not degrees, and no .prj file names their system: put one beside it, or make a GeoTIFF with gdal_translate -a_srs")
	}
	return err
}

// OpenBinary reads the first band of a .bil or .flt file, given the texts of its .hdr and .prj files.
func OpenBinary(path, hdr, prj string) (*Image, error) {
	if hdr == "" {
		return nil, errors.New("no .hdr file beside it describes it: add that, or make a GeoTIFF with gdal_translate")
	}
	h := header{}
	for line := range strings.Lines(strings.ToLower(hdr)) {
		if words := strings.Fields(line); len(words) > 1 {
			h[words[0]] = words[1]
		}
	}
	im := &Image{order: binary.LittleEndian}
	if err := im.place(h, prj); err != nil {
		return nil, err
	}
	if strings.HasPrefix(h["byteorder"], "m") {
		im.order = binary.BigEndian
	}
	// A .flt file's header gives no type. GTOPO30's leaves out that its heights have a sign.
	kind := h["pixeltype"] + h["nbits"]
	im.cell = map[string]cellType{
		"": float32Cell, "32": float32Cell, "float32": float32Cell, "signedint32": int32Cell,
		"16": int16Cell, "signedint16": int16Cell, "unsignedint16": uint16Cell, "8": uint8Cell, "unsignedint8": uint8Cell,
	}[kind]
	if im.cell.bytes == 0 || cmp.Or(h["nbands"], "1") != "1" || kind == "32" && h["cellsize"] == "" {
		return nil, errors.New("its type of cell or its several bands are not supported: make a GeoTIFF with gdal_translate")
	}
	im.rowBytes = max(int(min(h.numberOr(0, "totalrowbytes"), math.MaxInt32)), im.Frame.Columns*im.cell.bytes)
	im.offset = max(int(min(h.numberOr(0, "skipbytes"), math.MaxInt32)), 0)
	return im.open(path)
}

// OpenASCII reads an ASCII grid, given the text of its .prj file, into a temporary file.
func OpenASCII(ctx context.Context, path, prj string) (*Image, error) {
	source, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	words := bufio.NewScanner(source)
	words.Split(bufio.ScanWords)
	h := header{}
	for words.Scan() {
		keyword := strings.ToLower(strings.TrimPrefix(words.Text(), "\ufeff"))
		if _, err := parseNumber(keyword); err == nil || len(h) > 20 || !words.Scan() {
			break
		}
		h[keyword] = words.Text()
	}
	im := &Image{cell: float32Cell, order: binary.LittleEndian}
	if err := im.place(h, prj); err != nil {
		return nil, err
	}
	im.rowBytes = im.Frame.Columns * im.cell.bytes
	if im.file, err = os.CreateTemp("", "fieldcast-grid-"); err != nil {
		return nil, err
	}
	defer os.Remove(im.file.Name()) // what is open stays readable
	if err := im.copyCells(ctx, words); err != nil {
		return nil, errors.Join(err, im.Close())
	}
	return im, nil
}

// copyCells starts with the word at which the scanner stands.
func (im *Image) copyCells(ctx context.Context, words *bufio.Scanner) error {
	to := bufio.NewWriter(im.file)
	columns, count := im.Frame.Columns, 0
	for more := words.Text() != ""; more && words.Text() != "\x1a"; more = words.Scan() {
		value, err := parseNumber(words.Text())
		if err != nil {
			return fmt.Errorf("row %d holds %.40q, which is no number", count/columns+1, words.Text())
		}
		_, _ = to.Write(binary.LittleEndian.AppendUint32(to.AvailableBuffer(), math.Float32bits(float32(value)))) // Flush reports a failure
		if count++; count%columns == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	if err := cmp.Or(words.Err(), to.Flush()); err != nil {
		return err
	}
	if count != columns*im.Frame.Rows {
		return fmt.Errorf("truncated or corrupt: it has %d values, and its header gives %d × %d", count, columns, im.Frame.Rows)
	}
	return nil
}
