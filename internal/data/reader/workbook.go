package reader

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
)

// workbook is an .xlsx file (ECMA-376): a zip archive of XML parts. We read the few parts that hold
// values ourselves, because a spreadsheet library would be linked into every cell of a notebook.
type workbook struct {
	parts map[string]*zip.File // by partKey
	tabs  []tab

	sharedStrings    []string
	isDateStyle      []bool
	countsFrom1904   bool
	calculatesOnOpen bool
}

// tab is a sheet as the workbook lists it.
type tab struct {
	Name  string `xml:"name,attr"`
	State string `xml:"state,attr"`
	Link  string `xml:"id,attr"`

	part     string
	hasCells bool // a chart or a dialog has none
}

func (t tab) isVisible() bool { return t.State == "" || t.State == "visible" }

// link leads from one part to another.
type link struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

// kind is the last word of the type, which the standard's strict and transitional forms share.
func (l link) kind() string { return path.Base(l.Type) }

func damaged(cause error) error { return fmt.Errorf("the .xlsx file is damaged: %w", cause) }

// openWorkbook reads all but the sheets.
func openWorkbook(content string) (*workbook, error) {
	archive, err := zip.NewReader(strings.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, damaged(err)
	}
	w := &workbook{parts: map[string]*zip.File{}}
	room := uint64(MaxBytes)
	isWorkbook := false
	for _, f := range archive.File {
		if f.UncompressedSize64 > room { // archive/zip unpacks no more than is claimed
			return nil, errTooLarge
		}
		room -= f.UncompressedSize64
		key := partKey(f.Name)
		w.parts[key] = f
		isWorkbook = isWorkbook || strings.HasSuffix(key, "workbook.xml")
	}
	if !isWorkbook {
		return nil, errors.New("this is a zip archive, but not an .xlsx workbook; unpack it, or save it as .xlsx or CSV")
	}
	if err := w.readCommonParts(); err != nil {
		return nil, damaged(err)
	}
	return w, nil
}

// partKey is a part's name without what differs between the programs that write it.
func partKey(name string) string {
	return path.Clean("/" + strings.ToLower(strings.ReplaceAll(name, `\`, "/")))
}

func (w *workbook) readCommonParts() error {
	top, err := w.linksFrom("/")
	if err != nil {
		return err
	}
	main := linkedPart(top, "officeDocument", "/xl/workbook.xml")
	links, err := w.linksFrom(main)
	if err != nil {
		return err
	}
	return cmp.Or(w.readTabs(main, links),
		w.readSharedStrings(linkedPart(links, "sharedStrings", "/xl/sharedstrings.xml")),
		w.readStyles(linkedPart(links, "styles", "/xl/styles.xml")))
}

// linksFrom returns a part's links, with the keys of parts as their targets.
func (w *workbook) linksFrom(part string) ([]link, error) {
	folder, name := path.Split(part)
	var list struct {
		Links []link `xml:"Relationship"`
	}
	if err := w.unmarshalIfPresent(folder+"_rels/"+name+".rels", &list); err != nil {
		return nil, err
	}
	for i, l := range list.Links {
		if !strings.HasPrefix(l.Target, "/") {
			l.Target = folder + l.Target
		}
		list.Links[i].Target = partKey(l.Target)
	}
	return list.Links, nil
}

// linkedPart returns the target of the first link of a kind, or else the part's usual place.
func linkedPart(links []link, kind, usual string) string {
	for _, l := range links {
		if l.kind() == kind {
			return l.Target
		}
	}
	return usual
}

func (w *workbook) readTabs(part string, links []link) error {
	var book struct {
		Tabs       []tab `xml:"sheets>sheet"`
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Calculation struct {
			OnOpen bool `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
	}
	if err := w.unmarshalIfPresent(part, &book); err != nil {
		return err
	}
	if len(book.Tabs) == 0 {
		return errors.New("it lists no sheets")
	}
	byID := map[string]link{}
	for _, l := range links {
		byID[l.ID] = l
	}
	for _, t := range book.Tabs {
		l, isLinked := byID[t.Link]
		t.part = l.Target
		t.hasCells = !isLinked || l.kind() == "worksheet" // a broken link is an error once the sheet is read
		w.tabs = append(w.tabs, t)
	}
	w.countsFrom1904 = book.Properties.From1904
	w.calculatesOnOpen = book.Calculation.OnOpen
	return nil
}

func (w *workbook) readSharedStrings(part string) error {
	var list struct {
		Items []richText `xml:"si"`
	}
	err := w.unmarshalIfPresent(part, &list)
	for _, item := range list.Items {
		w.sharedStrings = append(w.sharedStrings, item.plain())
	}
	return err
}

// richText is a string, whole or in runs of one font each. Any phonetic guide is left out.
type richText struct {
	Whole string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

func (t richText) plain() string { return withoutEscapes(t.Whole + strings.Join(t.Runs, "")) }

var escapes = regexp.MustCompile(`(?:_x[0-9A-Fa-f]{4}_)+`)

// withoutEscapes restores the characters that a workbook spells as units of UTF-16, as in _x000D_.
func withoutEscapes(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapes.ReplaceAllStringFunc(text, func(run string) string {
		var units []uint16
		for _, digits := range strings.FieldsFunc(run, func(r rune) bool { return r == '_' || r == 'x' }) {
			unit, _ := strconv.ParseUint(digits, 16, 16) // the pattern has checked them
			units = append(units, uint16(unit))
		}
		return string(utf16.Decode(units))
	})
}

// unmarshalIfPresent leaves the value as it is if the part is absent or empty.
func (w *workbook) unmarshalIfPresent(part string, value any) error {
	if w.parts[part] == nil {
		return nil
	}
	decoder, err := w.decoder(part)
	if err == nil {
		err = decoder.Decode(value)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("%s: %w", part, err)
	}
	return nil
}

// decoder unpacks all of a part first, since its checksum is tested only at the end.
func (w *workbook) decoder(part string) (*xml.Decoder, error) {
	if w.parts[part] == nil {
		return nil, errors.New("a part is missing")
	}
	packed, err := w.parts[part].Open()
	if err != nil {
		return nil, err
	}
	defer packed.Close()
	content, err := io.ReadAll(packed)
	if err != nil {
		return nil, err
	}
	decoder := xml.NewDecoder(bytes.NewReader(content))
	decoder.CharsetReader = inCharset
	return decoder, nil
}

// inCharset decodes a part that declares an encoding besides UTF-8. One that we do not
// know, such as ASCII, is still taken as UTF-8, and is an error if it is not valid as that.
func inCharset(name string, r io.Reader) (io.Reader, error) {
	if code, err := namedEncoding(name); err == nil {
		r = code.NewDecoder().Reader(r)
	}
	return r, nil
}
