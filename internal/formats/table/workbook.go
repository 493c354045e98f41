package table

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// MaxWorkbookBytes bounds a workbook's unpacked size. A sheet of a million short rows
// takes about 200 MB.
const MaxWorkbookBytes = 512 << 20

// ErrTooLarge is wrapped by the error for a workbook past MaxWorkbookBytes.
var ErrTooLarge = errors.New("too large")

// Workbook is an open .xlsx file.
type Workbook struct {
	// Tables holds the visible sheets that have a header.
	Tables []*Table
	file   *excelize.File
}

// Close removes the workbook's temporary files.
func (w *Workbook) Close() error { return w.file.Close() }

// ReadWorkbook finds the tables in an .xlsx file.
func ReadWorkbook(from io.ReaderAt, size int64, options Options) (_ *Workbook, err error) {
	if err := checkUnpackedSize(from, size); err != nil {
		return nil, err
	}
	defer recoverDamage(&err)
	file, err := excelize.OpenReader(io.NewSectionReader(from, 0, size), excelize.Options{UnzipSizeLimit: MaxWorkbookBytes})
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	}
	book := &Workbook{file: file}
	if err := book.findTables(options); err != nil {
		return nil, errors.Join(err, book.Close())
	}
	return book, nil
}

func checkUnpackedSize(from io.ReaderAt, size int64) error {
	archive, err := zip.NewReader(from, size)
	if err != nil {
		return fmt.Errorf("the workbook is damaged: %w", err)
	}
	var total uint64
	for _, entry := range archive.File {
		if total += min(entry.UncompressedSize64, MaxWorkbookBytes+1); total > MaxWorkbookBytes {
			return fmt.Errorf("the workbook is %w: it unpacks to more than the limit of %d bytes, so save it as CSV", ErrTooLarge, MaxWorkbookBytes)
		}
	}
	return nil
}

// recoverDamage turns the library's panic on a malformed workbook into an error.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the workbook is damaged: %v", cause)
	}
}

func (w *Workbook) findTables(options Options) error {
	serialDates := 1900
	if properties, err := w.file.GetWorkbookProps(); err == nil && properties.Date1904 != nil && *properties.Date1904 {
		serialDates = 1904
	}
	sheets := w.file.GetSheetList()
	for _, sheet := range sheets {
		visible, _ := w.file.GetSheetVisible(sheet) // fails only for a bad name
		if options.Sheet == "" && !visible || options.Sheet != "" && !strings.EqualFold(strings.TrimSpace(sheet), options.Sheet) {
			continue
		}
		var head [][]string
		err := w.scanSheet(sheet, func(row Row) error {
			if head = append(head, slices.Clone(row.Cells)); len(head) == headLines {
				return Stop
			}
			return nil
		})
		if err != nil && !errors.Is(err, Stop) {
			return err
		}
		if found := findHeader(padded(head), options.Known, false); found.names != nil {
			w.Tables = append(w.Tables, w.table(sheet, found, head[:found.row], serialDates))
		}
	}
	switch {
	case len(w.Tables) > 0:
		return nil
	case options.Sheet != "":
		return fmt.Errorf("there is no table on a sheet %q: the sheets are %q", options.Sheet, sheets)
	}
	return errors.New("no sheet of the workbook holds a table with a header row")
}

func (w *Workbook) table(sheet string, found header, above [][]string, serialDates int) *Table {
	table := &Table{Format: "workbook", Sheet: sheet, Header: found.names, SerialDates: serialDates}
	for _, row := range above {
		table.Notes = append(table.Notes, strings.Join(trimEmpty(row), ", "))
	}
	table.Facts = factsIn(table.Notes, above)
	table.scan = func(visit func(Row) error) error {
		return w.scanSheet(sheet, func(row Row) error {
			if row.Line <= found.firstData {
				return nil
			}
			if isComment(row.Cell(0)) {
				table.passRemark(append(row.Cells, make([]string, len(found.names))...)[:len(found.names)])
				return nil
			}
			// A sheet leaves out empty cells at a row's end, and may have notes beside the table.
			for len(row.Cells) < len(found.names) {
				row.Cells = append(row.Cells, "")
			}
			row.Cells = row.Cells[:len(found.names)]
			return visit(row)
		})
	}
	return table
}

func padded(rows [][]string) [][]string {
	width := 0
	for _, row := range rows {
		width = max(width, len(row))
	}
	for i, row := range rows {
		rows[i] = append(row, make([]string, width-len(row))...)
	}
	return rows
}

// scanSheet gives the cells' stored values, which a number format has not rounded. It
// reads the shown values beside them, for ids whose leading zeros are only a format.
func (w *Workbook) scanSheet(sheet string, visit func(Row) error) error {
	var readers [2]*excelize.Rows
	for i := range readers {
		rows, err := w.file.Rows(sheet)
		if err != nil {
			return fmt.Errorf("sheet %q: %w", sheet, err)
		}
		defer rows.Close()
		readers[i] = rows
	}
	for line := 1; line <= excelize.TotalRows; line++ {
		cells, more, err := nextSheetRow(readers[0], readers[1])
		if err != nil {
			return fmt.Errorf("sheet %q, row %d: %w", sheet, line, err)
		}
		if !more {
			break
		}
		if err := visit(Row{Line: line, Cells: cells}); err != nil {
			return err
		}
	}
	return nil
}

func nextSheetRow(stored, shown *excelize.Rows) (cells []string, more bool, err error) {
	defer recoverDamage(&err)
	if !stored.Next() || !shown.Next() {
		return nil, false, stored.Error()
	}
	if cells, err = stored.Columns(excelize.Options{RawCellValue: true}); err != nil {
		return nil, false, err
	}
	formatted, err := shown.Columns()
	for i, cell := range cells {
		if i < len(formatted) && allDigits(formatted[i]) && strings.TrimLeft(formatted[i], "0") == cell {
			cell = formatted[i]
		}
		cells[i] = tidy(cell)
	}
	return cells[:min(len(cells), MaxColumns)], true, err
}
