package textfile

import (
	"math"
	"slices"
	"strings"
	"unicode"
)

const (
	maxTitleLines = 20
	maxFields     = 1 << 18
	blanks        = ' ' // as a separator: any run of white space
)

// A Table reads the rows of a file one by one, skipping blank lines and #
// comments. The first fault ends the reading and is kept for [Table.Err], so a
// reader need not check each field.
type Table struct {
	// Header holds the names of the columns, in lower case and without units.
	Header []string
	// Fields holds the current row, trimmed and without empty fields at the end.
	Fields []string

	name string
	rest string
	text string // of the current line
	line int
	sep  byte
	mark DecimalMark
	err  error
}

// Words returns a table of all lines, split at white space.
func (f File) Words() *Table {
	t := &Table{name: f.Name, rest: f.Text, sep: blanks, mark: Point}
	if strings.Count(f.Text, "\n") > MaxLines {
		t.Failf("more than the limit of %d lines", MaxLines)
	}
	return t
}

// Numbers returns a table of numbers in at least minColumns columns. It passes
// over lines of words at the top, and takes the last of them for the header.
func (f File) Numbers(minColumns int) *Table {
	t := f.Words()
	for range maxTitleLines {
		before := *t
		if !t.nextLine() {
			return t
		}
		if t.sep = separator(t.text); t.sep == ',' && minColumns == 1 {
			t.sep = blanks
		}
		if t.split(); t.isData() {
			t.rest, t.line = before.rest, before.line
			break
		}
		t.Header = t.columnNames()
	}
	t.findMark()
	return t
}

// Columns returns a table that starts below the first line that names all the
// required columns. Each is given by its names, joined by |.
func (f File) Columns(required ...string) *Table {
	t := f.Words()
	for i := 0; i < maxTitleLines && t.nextLine(); i++ {
		for _, t.sep = range []byte{';', ',', '\t', blanks} {
			t.split()
			t.Header = t.columnNames()
			if !slices.ContainsFunc(required, func(names string) bool { return t.Column(names) < 0 }) {
				t.findMark()
				return t
			}
		}
	}
	first := make([]string, len(required))
	for i, names := range required {
		first[i], _, _ = strings.Cut(names, "|")
	}
	t.line, t.Header = 0, nil
	t.Failf("no header with the columns %s in the first %d lines", strings.Join(first, ", "), maxTitleLines)
	return t
}

// Column returns the index of the column with the first of the names, joined
// by |, that the header has, or -1.
func (t *Table) Column(names string) int {
	for name := range strings.SplitSeq(names, "|") {
		if i := slices.Index(t.Header, name); i >= 0 {
			if slices.Contains(t.Header[i+1:], name) {
				t.Failf("two columns are named %s", name)
			}
			return i
		}
	}
	return -1
}

// Next moves to the next row. It returns false at the end and after a fault.
func (t *Table) Next() bool {
	for t.nextLine() {
		if t.split(); len(t.Fields) > 0 {
			return t.err == nil
		}
	}
	return false
}

// Line returns the number of the current line.
func (t *Table) Line() int { return t.line }

// Text returns the current line, trimmed.
func (t *Table) Text() string { return strings.TrimSpace(t.text) }

// Err returns the first fault, as an [*Error].
func (t *Table) Err() error { return t.err }

// Failf records a fault in the current line, unless there is one already.
func (t *Table) Failf(format string, args ...any) {
	if t.err == nil {
		t.err = Errorf(t.name, t.line, format, args...)
	}
}

// CheckWidth refuses a row with more fields than the header has names, which is
// how decimal commas show among commas.
func (t *Table) CheckWidth() {
	if len(t.Fields) > len(t.Header) {
		t.Failf("%d fields under a header of %d; with decimal commas, separate fields by semicolons", len(t.Fields), len(t.Header))
	}
}

// Field returns field i of the row, or "" if there is none.
func (t *Table) Field(i int) string {
	if i < 0 || i >= len(t.Fields) {
		return ""
	}
	return t.Fields[i]
}

// Float returns field i, which messages call what, as a number from lo to hi.
func (t *Table) Float(i int, what string, lo, hi float64) float64 {
	s := t.Field(i)
	if s == "" {
		t.Failf("%s is missing", what)
		return lo
	}
	v, err := Number(s, t.mark)
	switch {
	case err != nil:
		t.Failf("%s: %w", what, err)
	case v < lo || v > hi:
		t.Failf("%s is %s, want %.10g to %.10g", what, Quote(s), lo, hi)
	default:
		return v
	}
	return lo
}

// Int is [Table.Float] for whole numbers, which may be written as 11.0.
func (t *Table) Int(i int, what string, lo, hi int) int {
	v := t.Float(i, what, float64(lo), float64(hi))
	if v != math.Trunc(v) {
		t.Failf("%s is %s, want a whole number", what, Quote(t.Field(i)))
	}
	return int(v)
}

func (t *Table) nextLine() bool {
	for t.err == nil && t.rest != "" {
		t.text, t.rest, _ = strings.Cut(t.rest, "\n")
		t.line++
		if len(t.text) > MaxLine {
			t.Failf("%w", tooLarge("the line", MaxLine))
		} else if s := t.Text(); s != "" && s[0] != '#' && !strings.HasPrefix(s, `"#`) {
			return true
		}
	}
	return false
}

// split fills Fields from the current line.
func (t *Table) split() {
	t.Fields = t.Fields[:0]
	for rest := t.text; rest != ""; {
		if len(t.Fields) == maxFields {
			t.Failf("the line has more than the limit of %d fields", maxFields)
			break
		}
		var field string
		field, rest = cutField(rest, t.sep)
		t.Fields = append(t.Fields, field)
	}
	for n := len(t.Fields); n > 0 && t.Fields[n-1] == ""; n-- {
		t.Fields = t.Fields[:n-1]
	}
}

// cutField cuts off the first field. A separator within double quotes is text.
func cutField(s string, sep byte) (field, rest string) {
	var end int
	if sep == blanks {
		s = strings.TrimLeftFunc(s, unicode.IsSpace)
		end = strings.IndexFunc(s, unicode.IsSpace)
	} else {
		quoted := false
		end = strings.IndexFunc(s, func(r rune) bool {
			quoted = quoted != (r == '"')
			return r == rune(sep) && !quoted
		})
	}
	switch {
	case end < 0:
		field = s
	case sep == blanks:
		field, rest = s[:end], s[end:]
	default:
		field, rest = s[:end], s[end+1:]
	}
	return strings.TrimSpace(strings.Trim(strings.TrimSpace(field), `"`)), rest
}

// separator returns what separates the numbers of a line.
func separator(line string) byte {
	line, _, _ = strings.Cut(line, "#")
	line = strings.TrimSpace(line)
	switch {
	case strings.Contains(line, ";"):
		return ';'
	case strings.Contains(line, ", "), strings.Contains(line, ",") && !strings.ContainsFunc(line, unicode.IsSpace):
		return ','
	}
	return blanks
}

// isData tells a row of numbers, even with a slip in it, from a title.
func (t *Table) isData() bool {
	numbers, words := 0, 0
	for _, field := range t.Fields {
		switch {
		case strings.HasPrefix(field, "#"):
			return numbers > words
		case isNumber(field), len(t.Fields) == 1 && strings.IndexAny(field, "-0123456789") == 0 && len(field) < 8:
			numbers++
		case field != "":
			words++
		}
	}
	return numbers > words
}

// findMark looks ahead for a number that shows the decimal mark. Without one,
// points are decimal, except among semicolons, where commas are.
func (t *Table) findMark() {
	t.mark = Point
	if t.sep == ';' {
		t.mark = Comma
	} else if !strings.Contains(t.rest, ",") {
		return
	}
	ahead := *t
	ahead.Fields = nil
	for ahead.Next() {
		for _, field := range ahead.Fields {
			if mark := markOf(field); mark != Either {
				t.mark = mark
				return
			}
		}
	}
}

// columnNames turns "Mean RSSI" into mean_rssi and "X (m)" into x. Other units
// than metres, seconds and dBm stay in the name, which then matches nothing.
func (t *Table) columnNames() []string {
	var names []string
	for _, field := range t.Fields {
		name := strings.ToLower(field)
		if last := len(names) - 1; t.sep == blanks && last >= 0 && strings.IndexAny(name, "([") == 0 {
			name, names = names[last]+" "+name, names[:last] // a unit is no column
		}
		for _, unit := range []string{"(m)", "[m]", "(s)", "[s]", "(dbm)", "[dbm]"} {
			name = strings.TrimSuffix(name, unit)
		}
		names = append(names, strings.Join(strings.Fields(strings.ReplaceAll(name, "-", " ")), "_"))
	}
	return names
}
