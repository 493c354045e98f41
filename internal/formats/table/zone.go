package table

import (
	"regexp"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// StatedZone is what some words say of a zone. Its zero value says nothing.
type StatedZone struct {
	// Text is the words, and Zone is nil if they do not tell which zone is meant.
	Text string
	Zone *time.Location
	// offset is that of a name such as PST, which people also use for the whole year.
	offset time.Duration
}

// Seasonal reports whether the words name only the standard or the summer time of Zone.
func (s StatedZone) Seasonal() bool { return s.offset != 0 }

type namedZone struct {
	name   string
	offset time.Duration
}

// zoneNames holds each name with the place whose clocks it follows. One with an offset is of a
// season, and one without a place is ambiguous.
var zoneNames = func() map[string]namedZone {
	byName := map[string]namedZone{}
	for _, row := range []struct {
		place string
		hours float64
		names string
	}{
		{"UTC", 0, "utc,gmt,zulu,universal time,greenwich mean time,weltzeit"},
		{"America/New_York", 0, "eastern time"}, {"America/New_York", -5, "est,eastern standard time"}, {"America/New_York", -4, "edt,eastern daylight time"},
		{"America/Chicago", 0, "central time"}, {"America/Chicago", -6, "central standard time"}, {"America/Chicago", -5, "cdt,central daylight time"},
		{"America/Denver", 0, "mountain time"}, {"America/Denver", -7, "mst,mountain standard time"}, {"America/Denver", -6, "mdt,mountain daylight time"},
		{"America/Los_Angeles", 0, "pacific time"}, {"America/Los_Angeles", -8, "pst,pacific standard time"}, {"America/Los_Angeles", -7, "pdt,pacific daylight time"},
		{"America/Anchorage", -9, "akst,alaska standard time"}, {"America/Anchorage", -8, "akdt"}, {"Pacific/Honolulu", -10, "hst"},
		{"Europe/Berlin", 0, "cet/cest,mez/mesz"}, {"Europe/Berlin", 1, "cet,mez,central european time,central european standard time"},
		{"Europe/Berlin", 2, "cest,mesz,central european summer time"}, {"+01:00", 0, "norsk normaltid,svensk normaltid"},
		{"Europe/Helsinki", 2, "eet,eastern european time"}, {"Europe/Helsinki", 3, "eest"}, {"Europe/Moscow", 3, "msk"},
		{"Europe/London", 0, "gmt/bst"}, {"Europe/London", 1, "british summer time"},
		{"Asia/Tokyo", 9, "jst,japan standard time"}, {"Asia/Seoul", 9, "kst"}, {"Asia/Hong_Kong", 8, "hkt"}, {"Asia/Singapore", 8, "sgt"},
		{"Asia/Kolkata", 5.5, "india standard time,indian standard time"}, {"Asia/Shanghai", 8, "china standard time,beijing time"},
		{"Australia/Sydney", 10, "aest,australian eastern standard time"}, {"Australia/Sydney", 11, "aedt"}, {"Australia/Perth", 8, "awst"},
		{"Pacific/Auckland", 12, "nzst"}, {"Pacific/Auckland", 13, "nzdt"}, {"America/Sao_Paulo", -3, "brt"}, {"Africa/Johannesburg", 2, "sast"},
		{"", 0, "cst,ist,bst,ast,adt,nst,acst,lst,ldt,local time,local standard time,local daylight time,local solar time,standard time,daylight time," +
			"ortszeit,lokalzeit,sommerzeit,winterzeit,heure locale,heure légale,heure normale,hora local,hora oficial,horário local,hora de brasília,ora locale,ora solare," +
			"lokale tijd,lokal tid,normaltid,sommartid,paikallinen aika,czas lokalny,местное время"},
	} {
		for name := range strings.SplitSeq(row.names, ",") {
			byName[name] = namedZone{row.place, time.Duration(row.hours * float64(time.Hour))}
		}
	}
	return byName
}()

var (
	offsetInText = regexp.MustCompile(`(?i)(?:^|[^\pL])((?:UTC|GMT) ?[-+] ?\d\d?(?::?[0-5]\d)?)(?:$|[^\d.])|(?:^|[(\[])([-+]\d\d:?[0-5]\d)(?:$|[)\]])`)
	placeInText  = regexp.MustCompile(`(?:Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Canada|Etc)(?:/[A-Z][\w+-]*)+`)
	letterRuns   = regexp.MustCompile(`\pL+(?:/[A-Z]{3,4}\b)?`)
)

// ZonesIn finds the zones that a text names, the most exact first, and returns the text without
// them. In prose an abbreviation must be in capitals, since est and mez are words.
func ZonesIn(text string, prose bool) (zones []StatedZone, rest string) {
	rest = strings.ReplaceAll(text, "−", "-")
	var exact []string
	for _, match := range offsetInText.FindAllStringSubmatch(rest, 4) {
		exact = append(exact, match[1]+match[2])
	}
	for _, words := range append(exact, placeInText.FindAllString(rest, 4)...) {
		zone, _ := geo.ParseZone(words) // one that is not known leaves the zone open
		zones, rest = append(zones, StatedZone{Text: words, Zone: zone}), strings.Replace(rest, words, " ", 1)
	}
	text = rest
	words := letterRuns.FindAllStringIndex(text, 200)
	for first := 0; first < len(words); first++ {
		for last := min(first+3, len(words)-1); last >= first; last-- {
			written := text[words[first][0]:words[last][1]]
			name := strings.ToLower(strings.ReplaceAll(written, "_", " "))
			named, known := zoneNames[name]
			if !known || prose && len(name) <= 4 && named.name != "UTC" && written != strings.ToUpper(written) {
				continue
			}
			zone, _ := geo.ParseZone(named.name)
			zones, rest = append(zones, StatedZone{written, zone, named.offset}), strings.Replace(rest, written, " ", 1)
			first = last
			break
		}
	}
	return zones, rest
}
