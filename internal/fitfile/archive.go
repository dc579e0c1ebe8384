package fitfile

import (
	"archive/zip"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
)

const headerName = "fit.json"

// header is the JSON entry: the record, and a list of the data's columns.
type header struct {
	Record
	Columns []columnHeader `json:"columns"`
}

type columnHeader struct {
	Name  string      `json:"name"`
	Kind  column.Kind `json:"kind"`
	Order []string    `json:"order,omitempty"`
}

func (c columnHeader) entry(j int) string {
	if c.Kind == column.Textual {
		return fmt.Sprintf("data/%d.json", j)
	}
	return fmt.Sprintf("data/%d.f64", j)
}

func chainEntry(c int) string { return fmt.Sprintf("draws/%d.f64", c) }

// Write writes r as a zip archive, whose checksums reveal damage.
func Write(w io.Writer, r Record) error {
	h, out := header{Record: r}, &writer{zip: zip.NewWriter(w)}
	for j, c := range r.Columns {
		h.Columns = append(h.Columns, columnHeader{c.Name, c.Kind, c.Order})
		if c.Kind == column.Textual {
			out.json(h.Columns[j].entry(j), c.Text)
		} else {
			out.floats(h.Columns[j].entry(j), c.Numbers)
		}
	}
	for c, draws := range r.Draws {
		out.floats(chainEntry(c), draws)
	}
	out.json(headerName, h)
	return errors.Join(out.err, out.zip.Close())
}

// writer keeps its first error and then does nothing.
type writer struct {
	zip *zip.Writer
	err error
}

func (w *writer) entry(name string, fill func(io.Writer) error) {
	if w.err != nil {
		return
	}
	var entry io.Writer
	if entry, w.err = w.zip.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store}); w.err == nil {
		w.err = fill(entry)
	}
}

func (w *writer) json(name string, value any) {
	w.entry(name, func(out io.Writer) error { return json.NewEncoder(out).Encode(value) })
}

func (w *writer) floats(name string, values []float64) {
	w.entry(name, func(out io.Writer) error { return binary.Write(out, binary.LittleEndian, values) })
}

// Read reads an archive of the given size. It never allocates for a size that
// the file only claims.
func Read(file io.ReaderAt, size int64) (Record, error) {
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return Record{}, errors.New("it is not a saved fit, or it is cut short")
	}
	in, h := &reader{entries: map[string]*zip.File{}, budget: uint64(size)}, header{}
	for _, f := range archive.File {
		in.entries[f.Name] = f
	}
	in.json(headerName, &h)
	if h.Format > Format {
		return Record{}, fmt.Errorf("it has format %d, and this version of Gibbous reads up to %d; upgrade to open it", h.Format, Format)
	}
	r := h.Record
	for j, c := range h.Columns {
		r.Columns = append(r.Columns, column.Column{Name: c.Name, Kind: c.Kind, Order: c.Order})
		if c.Kind == column.Textual {
			in.json(c.entry(j), &r.Columns[j].Text)
		} else {
			r.Columns[j].Numbers = in.floats(c.entry(j))
		}
	}
	for c := 0; c < r.Run.Chains && in.err == nil; c++ {
		r.Draws = append(r.Draws, in.floats(chainEntry(c)))
	}
	if err := cmp.Or(in.err, r.check()); err != nil {
		return Record{}, fmt.Errorf("it is damaged: %w", err)
	}
	return r, nil
}

func (r Record) check() error {
	if r.Format < 1 || r.Priors == nil || len(r.Columns) == 0 || len(r.Draws) == 0 || r.Run.Size < 1 || r.Run.Draws < 1 {
		return errors.New("a part is missing")
	}
	for _, c := range r.Columns {
		if c.Len() == 0 || c.Len() != r.Columns[0].Len() || !slices.Contains([]column.Kind{column.Numeric, column.Logical, column.Textual}, c.Kind) {
			return fmt.Errorf("column %q has the wrong length or kind", c.Name)
		}
	}
	if slices.ContainsFunc(r.Evidence, func(e Evidence) bool { return len(e.Star) != r.Run.Size }) {
		return errors.New("its evidence is about other parameters")
	}
	for _, draws := range r.Draws {
		if len(draws)%r.Run.Size != 0 || len(draws)/r.Run.Size != r.Run.Draws {
			return errors.New("a chain has the wrong length")
		}
		if slices.ContainsFunc(draws, func(x float64) bool { return math.IsNaN(x - x) }) {
			return errors.New("a draw is not finite")
		}
	}
	return nil
}

// reader keeps its first error and then does nothing.
type reader struct {
	entries map[string]*zip.File
	budget  uint64 // bytes of the file not yet read
	err     error
}

func (r *reader) bytes(name string) []byte {
	f := r.entries[name]
	switch {
	case r.err != nil:
		return nil
	case f == nil:
		r.err = fmt.Errorf("%s is missing", name)
		return nil
	case f.Method != zip.Store || f.UncompressedSize64 > r.budget:
		r.err = fmt.Errorf("%s is compressed, or claims more than the file holds", name)
		return nil
	}
	r.budget -= f.UncompressedSize64
	entry, err := f.Open()
	var data []byte
	if err == nil {
		data, err = io.ReadAll(entry)
	}
	if err != nil {
		r.err = fmt.Errorf("%s: %w", name, err)
	}
	return data
}

func (r *reader) json(name string, value any) {
	if data := r.bytes(name); r.err == nil {
		r.err = json.Unmarshal(data, value)
	}
}

func (r *reader) floats(name string) []float64 {
	data := r.bytes(name)
	values := make([]float64, len(data)/8)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
	}
	return values
}
