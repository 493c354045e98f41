package providertest

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"sort"
	"strings"
)

// What ECMWF's real files have: the size of a temperature field in 2026, and that of an index.
const (
	fullMembers    = 51
	fullFieldBytes = 650_000
	fullIndexBytes = 2_000_000
)

// file is runs of bytes, with zeros between them that take no memory.
type file struct {
	starts []int64
	runs   [][]byte
	size   int64
}

func (f *file) Write(p []byte) (int, error) {
	f.share(bytes.Clone(p))
	return len(p), nil
}

func (f *file) share(run []byte) {
	f.starts = append(f.starts, f.size)
	f.runs = append(f.runs, run)
	f.size += int64(len(run))
}

func (f *file) ReadAt(p []byte, offset int64) (int, error) {
	clear(p)
	first := sort.Search(len(f.starts), func(i int) bool { return f.starts[i] > offset })
	for i := max(first-1, 0); i < len(f.starts) && f.starts[i] < offset+int64(len(p)); i++ {
		if skip := offset - f.starts[i]; skip < int64(len(f.runs[i])) {
			copy(p[max(-skip, 0):], f.runs[i][max(skip, 0):])
		}
	}
	return len(p), nil
}

// writePadded lengthens a GRIB 2 message with a section for local use.
func (f *file) writePadded(message []byte, length int) {
	const indicator, localUse = 16, 2
	split := indicator + binary.BigEndian.Uint32(message[indicator:])
	padding := length - len(message)
	head := append(binary.BigEndian.AppendUint32(bytes.Clone(message[:split]), uint32(padding)), localUse)
	binary.BigEndian.PutUint64(head[8:], uint64(length))
	f.share(head)
	f.size += int64(padding - 5)
	f.share(message[split:])
}

// renumbered returns a member's message as that of another.
func renumbered(message []byte, number int) []byte {
	const product, numberOctet = 4, 35
	at := 16
	for message[at+4] != product {
		at += int(binary.BigEndian.Uint32(message[at:]))
	}
	message = bytes.Clone(message)
	message[at+numberOctet] = byte(number)
	return message
}

func (s *Server) file(format string, args ...any) *file {
	path := fmt.Sprintf(format, args...)
	if s.files[path] == nil {
		s.files[path] = new(file)
	}
	return s.files[path]
}

func (s *Server) lay(fields map[fieldKey][]byte) {
	members := map[Provider]int{ECMWF: fullMembers, GEFS: 31}[s.ensemble.Provider]
	for key, message := range fields {
		s.add(key, message)
		for s.ensemble.AllMembers && key.member > 0 && key.member+Members-1 < members {
			key.member += Members - 1
			s.add(key, renumbered(message, key.member))
		}
	}
	if s.ensemble.FullSize {
		s.padIndexes()
	}
}

var filler = make([]byte, Filler)

func (s *Server) add(key fieldKey, message []byte) {
	switch s.ensemble.Provider {
	case ECMWF:
		s.addECMWF(key, "pl", filler)
		s.addECMWF(key, "sfc", message)
	case GEFS:
		s.addGEFS(key, "RH:2 m above ground", filler)
		s.addGEFS(key, gefsNames[key.name], message)
	case ICON:
		s.file("/weather/nwp/v1/m/icon-d2-eps/p/%s/r/%s:00/e/%02d/s/PT%03dH00M.grib2",
			iconNames[key.name], key.run.Format("2006-01-02T15"), key.member+1, key.lead).share(message)
	}
}

// padIndexes lists fields on pressure levels: fifty members' in the ensemble's index, and one's in the control's.
func (s *Server) padIndexes() {
	const line = `{"domain": "g", "date": "20260101", "time": "0000", "expver": "0001", "class": "od", "type": "pf", "stream": "enfo", ` +
		`"step": "6", "levelist": "500", "levtype": "pl", "number": "1", "param": "t", "_offset": 1000000000, "_length": 500000}` + "\n"
	ensemble := slices.Repeat([]byte(line), fullIndexBytes/len(line))
	control := slices.Repeat([]byte(line), fullIndexBytes/len(line)/(fullMembers-1))
	for path, index := range s.files {
		if strings.HasSuffix(path, "enfo-ef.index") {
			index.share(ensemble)
		} else if strings.HasSuffix(path, ".index") {
			index.share(control)
		}
	}
}

var (
	gefsNames = map[string]string{
		temperature: "TMP:2 m above ground", dewPoint: "DPT:2 m above ground", high: "TMAX:2 m above ground",
		windU: "UGRD:10 m above ground", windV: "VGRD:10 m above ground", gust: "GUST:surface",
		precipitation: "APCP:surface", ground: "HGT:surface",
	}
	iconNames = map[string]string{
		temperature: "T_2M", dewPoint: "TD_2M", windU: "U_10M", windV: "V_10M", gust: "VMAX_10M",
		precipitation: "TOT_PREC", ground: "HSURF", cellLat: "CLAT", cellLon: "CLON",
	}
)

func (s *Server) addECMWF(key fieldKey, level string, message []byte) {
	stream, file, kind := "enfo", "ef", fmt.Sprintf(`"pf", "number": "%d"`, key.member)
	if key.member == 0 {
		stream, file, kind = "oper", "fc", `"fc"`
	}
	base := fmt.Sprintf("/%s/%sz/ifs/0p25/%s/%s0000-%dh-%s-%s", key.run.Format("20060102"), key.run.Format("15"), stream, key.run.Format("2006010215"), key.lead, stream, file)
	data := s.file("%s.grib2", base)
	offset := data.size
	if s.ensemble.FullSize && level == "sfc" {
		data.writePadded(message, fullFieldBytes)
	} else {
		data.share(message)
	}
	fmt.Fprintf(s.file("%s.index", base),
		`{"domain": "g", "date": "%s", "time": "%s", "expver": "0001", "class": "od", "type": %s, "stream": "%s", "step": "%d", "levtype": "%s", "param": "%s", "_offset": %d, "_length": %d}`+"\n",
		key.run.Format("20060102"), key.run.Format("1504"), kind, stream, key.lead, level, key.name, offset, data.size-offset)
}

func (s *Server) addGEFS(key fieldKey, name string, message []byte) {
	member, label, step := fmt.Sprintf("p%02d", key.member), fmt.Sprintf("+%d", key.member), fmt.Sprintf("%d hour fcst", key.lead)
	if key.member == 0 {
		member, label = "c00", "low-res ctl"
	}
	if key.lead == 0 {
		step = "anl"
	}
	base := fmt.Sprintf("/gefs.%s/%s/atmos/pgrb2sp25/ge%s.t%sz.pgrb2s.0p25.f%03d", key.run.Format("20060102"), key.run.Format("15"), member, key.run.Format("15"), key.lead)
	data, index := s.file("%s", base), s.file("%s.idx", base)
	fmt.Fprintf(index, "%d:%d:d=%s:%s:%s:ENS=%s\n", len(index.runs)+1, data.size, key.run.Format("2006010215"), name, step, label)
	data.share(message)
}
