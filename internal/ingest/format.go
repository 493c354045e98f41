package ingest

import (
	"bytes"
	"errors"
	"io"
	"math"
	"path"
	"strings"

	"github.com/fieldcast/fieldcast/internal/formats/rawgrid"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
)

// The formats of packed files.
const (
	gzipped Format = "gzip"
	bzipped Format = "bzip2"
	zipped  Format = "zip"
	tarred  Format = "tar"
)

func isPacked(f Format) bool { return f == gzipped || f == bzipped || f == zipped || f == tarred }

var signatures = []struct {
	magic  string
	format Format
	advice string // for a format that is not read
}{
	{magic: "\x1f\x8b", format: gzipped},
	{magic: "PK\x03\x04", format: zipped},
	{magic: "PK\x05\x06", format: zipped},
	{magic: "CDF\x01", format: NetCDF},
	{magic: "CDF\x02", format: NetCDF},
	{magic: "CDF\x05", format: NetCDF},
	{magic: "\x89HDF\r\n\x1a\n", format: NetCDF},
	{magic: "II*\x00", format: GeoTIFF},
	{magic: "II+\x00", format: GeoTIFF},
	{magic: "MM\x00*", format: GeoTIFF},
	{magic: "MM\x00+", format: GeoTIFF},
	{magic: "\xd0\xcf\x11\xe0", advice: "an old or encrypted Excel workbook: save it as .xlsx or CSV, without a password"},
	{magic: "PAR1", advice: "a Parquet file: write it as CSV"},
	{magic: "\xfd7zXZ", advice: "packed with xz: unpack it first"},
	{magic: "\x28\xb5\x2f\xfd", advice: "packed with zstd: unpack it first"},
	{magic: "7z\xbc\xaf", advice: "a 7-Zip archive: unpack it first"},
	{magic: "BUFR", advice: "a BUFR file: write it as CSV"},
	{magic: "\x0e\x03\x13\x01", advice: "an HDF4 file: convert it to NetCDF or GeoTIFF"},
	{magic: "\x93NUMPY", advice: "a NumPy array, which has no positions or times: write it as NetCDF"},
	{magic: "EHFA_HEADER_TAG", advice: "an ERDAS image: make a GeoTIFF with gdal_translate"},
	{magic: "%PDF", advice: "a PDF document, not data"},
	{magic: "\x89PNG", advice: "a PNG picture, not data"},
	{magic: "\xff\xd8\xff", advice: "a JPEG picture, not data"},
}

func sniff(name string, from io.ReaderAt, size int64) (Format, error) {
	head := make([]byte, 4096)
	n, err := from.ReadAt(head, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return "", err
	}
	head = head[:n]
	// Bare heights have no signature, and may begin as any other format does.
	ending := strings.ToLower(path.Ext(name))
	if side := int64(math.Sqrt(float64(size / 2))); ending == ".hgt" && 2*side*side == size {
		return HGT, nil
	}
	for _, signature := range signatures {
		switch {
		case !bytes.HasPrefix(head, []byte(signature.magic)):
		case signature.advice != "":
			return "", invalidf("%s is %s", name, signature.advice)
		case signature.format == zipped && isWorkbook(from, size):
			return Workbook, nil
		default:
			return signature.format, nil
		}
	}
	switch {
	case n > 10 && string(head[:3]) == "BZh" && string(head[4:10]) == "1AY&SY":
		return bzipped, nil
	case n > 263 && (string(head[257:263]) == "ustar\x00" || string(head[257:263]) == "ustar ") && head[99] == 0:
		return tarred, nil
	case hasGRIBStart(head):
		return GRIB, nil
	case rawgrid.IsASCII(head):
		return ASCIIGrid, nil
	case ending == ".hgt":
		return HGT, nil
	case ending == ".bil", ending == ".flt", ending == ".dem":
		return job.BIL, nil
	}
	return Text, nil
}

// hasGRIBStart allows for a bulletin header or padding before the first message.
func hasGRIBStart(head []byte) bool {
	at := bytes.Index(head, []byte("GRIB"))
	return at >= 0 && (at+7 < len(head) && head[at+7] <= 3 || at == 0 && len(head) <= 7)
}
