package ingest

import (
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// describing lists the endings of the side files that say what a raster's values mean.
var describing = []string{".prj", ".hdr", ".msk", ".aux.xml"}

// accompanying lists the endings of further files that hold no data of ours.
var accompanying = strings.Fields(`.html .htm .pdf .md .xml .idx .index .gbx9 .ncx4 .md5 .sha256 .tfw .blw .ovr .rrd .aux .stx .met .num .swb
	.png .jpg .jpeg .gif .kml .kmz .qml .shp .shx .dbf .cpg .sbn .sbx .gpkg .doc .docx`)

// zarrMarks are the files that make a folder a Zarr store.
var zarrMarks = []string{".zgroup", ".zarray", ".zmetadata", "zarr.json"}

func describes(name string) bool {
	return slices.ContainsFunc(describing, func(ending string) bool { return strings.HasSuffix(strings.ToLower(name), ending) })
}

// incidental reports whether a file in an archive or a folder only accompanies the data.
func incidental(name string) bool {
	name = strings.ToLower(name)
	base := path.Base(name)
	for _, prefix := range []string{".", "~$", "readme", "license", "licence", "thumbs.db", "desktop.ini"} {
		if strings.HasPrefix(base, prefix) {
			return true
		}
	}
	// Of the DWD's many metadata files, only the positions are data.
	dwdNotes := strings.HasPrefix(base, "metadaten_") && !strings.HasPrefix(base, "metadaten_geographie")
	return dwdNotes || describes(name) || slices.Contains(accompanying, path.Ext(base)) || strings.Contains(name, "__macosx/")
}

// checkEntry refuses an archive or a folder by one of its entries.
func checkEntry(container, entry string) error {
	if slices.Contains(zarrMarks, path.Base(entry)) {
		return invalidf("%s is a Zarr store, which is not read: convert it to NetCDF, as with xarray.open_zarr(STORE).to_netcdf(FILE)", container)
	}
	return nil
}

// sideNames returns the names under which a file's side file of some ending may lie.
func sideNames(name, ending string) []string {
	name = strings.TrimSuffix(strings.TrimSuffix(name, ".gz"), ".bz2")
	stem := strings.TrimSuffix(name, path.Ext(name))
	return []string{name + ending, stem + ending, stem + strings.ToUpper(ending)}
}

// sideText returns the start of a side file, or "" if there is none.
func sideText(file File, ending string) (string, error) {
	const most = 64 << 10
	for _, name := range sideNames(file.Path, ending) {
		if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
			continue
		}
		from, err := os.Open(name)
		if err != nil {
			return "", err
		}
		text, err := io.ReadAll(io.LimitReader(from, most))
		from.Close()
		return string(text), err
	}
	return "", nil
}

// linkSides puts side files beside the temporary copy of a file that was called name. find gives
// the path of a side file, or "".
func linkSides(copied File, name string, find func(name string) string) error {
	for _, ending := range describing {
		for _, side := range sideNames(name, ending) {
			if found := find(side); found != "" {
				if err := os.Symlink(found, copied.Path+ending); err != nil {
					return err
				}
				break
			}
		}
	}
	return nil
}

// onDisk finds the side files of a compressed file.
func onDisk(name string) string {
	if _, err := os.Stat(name); err != nil {
		return ""
	}
	absolute, _ := filepath.Abs(name) // empty if that fails
	return absolute
}

// withSides returns the data among an archive's saved files, with their side files beside them.
func withSides(saved []File) (data []File, err error) {
	sides := map[string]string{}
	for _, file := range saved {
		if describes(file.Name) {
			sides[file.Name] = file.Path
		} else {
			data = append(data, file)
		}
	}
	for i := 0; i < len(data) && len(sides) > 0 && err == nil; i++ {
		err = linkSides(data[i], data[i].Name, func(name string) string { return sides[name] })
	}
	return data, err
}
