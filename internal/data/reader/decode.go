package reader

import (
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// foreign lists the marks of formats that must be exported first.
var foreign = [][2]string{
	{"\xd0\xcf\x11\xe0", "an old .xls or password-protected Excel file; save it as .xlsx or CSV"},
	{"\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\xc2\xea\x81\x63", "a SAS catalog of formats; read the .sas7bdat beside it"},
	{"**COMPRESSED**", "a SAS file from proc cport; write it with the xport engine, or as a .sas7bdat"},
	{"\x28\xb5\x2f\xfd", "packed by zstd; unpack it, or in R save it with the default compression"},
	{"PAR1\x15", "a Parquet file; write it as CSV"},
	{"%PDF-", "a PDF"},
}

// unpack returns the content, out of any gzip wrapper.
func unpack(r io.Reader, size int64) (string, error) {
	content, err := slurp(r, size)
	if err == nil && strings.HasPrefix(content, "\x1f\x8b") {
		content, err = gunzip(content)
	}
	if err != nil {
		return "", err
	}
	for _, format := range foreign {
		if strings.HasPrefix(content, format[0]) {
			return "", errors.New("this is " + format[1])
		}
	}
	return content, nil
}

func slurp(r io.Reader, size int64) (string, error) {
	if size > MaxBytes {
		return "", errTooLarge
	}
	var content strings.Builder
	content.Grow(int(size))
	if n, err := io.Copy(&content, io.LimitReader(r, MaxBytes+1)); err != nil || n > MaxBytes {
		return "", cmp.Or(err, errTooLarge)
	}
	return content.String(), nil
}

// gunzip measures the content before it makes room for it.
func gunzip(packed string) (string, error) {
	z, err := gzip.NewReader(strings.NewReader(packed))
	var size int64
	if err == nil {
		size, err = io.Copy(io.Discard, io.LimitReader(z, MaxBytes+1))
	}
	if err == nil {
		err = z.Reset(strings.NewReader(packed))
	}
	if err != nil {
		return "", fmt.Errorf("the gzip data are damaged: %w", err)
	}
	return slurp(z, size)
}

// decode returns the content as UTF-8 without a byte-order mark.
func decode(content, name string) (string, error) {
	code, err := findEncoding(content, name)
	if err == nil && code != unicode.UTF8 {
		content, err = code.NewDecoder().String(content)
	}
	if err != nil {
		return "", err
	}
	if before, _, found := strings.Cut(content, "\x00"); found {
		return "", fmt.Errorf("line %d has a zero byte, so this is damaged, or not a text or .xlsx file", 1+strings.Count(before, "\n"))
	}
	if code != unicode.UTF8 || !utf8.ValidString(content) { // a decoder marks what it cannot read
		if at := strings.IndexRune(content, utf8.RuneError); at >= 0 {
			return "", fmt.Errorf("line %d is not valid %v; name the file's encoding with frame.Encoding", 1+strings.Count(content[:at], "\n"), code)
		}
	}
	return strings.TrimSuffix(strings.TrimPrefix(content, "\ufeff"), "\x1a"), nil
}

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
)

func findEncoding(content, name string) (encoding.Encoding, error) {
	starts := func(mark string) bool { return strings.HasPrefix(content, mark) }
	top := content[:min(len(content), 200)]
	zero := strings.IndexByte(top, 0)
	if 5*strings.Count(top, "\x00") < len(top) { // too few for UTF-16
		zero = -1
	}
	switch {
	case name != "":
		return namedEncoding(name)
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), nil
	case starts("\xff\xfe"), zero%2 == 1 && !starts("\xfe\xff"):
		return utf16LE, nil
	case starts("\xfe\xff"), zero >= 0:
		return utf16BE, nil
	case starts("\ufeff"), utf8.ValidString(content), mostlyUTF8(content):
		return unicode.UTF8, nil
	}
	return charmap.Windows1252, nil
}

// mostlyUTF8 tells damaged UTF-8, which is an error, from a code page.
func mostlyUTF8(content string) bool {
	balance := 0
	for _, r := range content {
		if r == utf8.RuneError {
			balance--
		} else if r >= utf8.RuneSelf {
			balance++
		}
	}
	return balance > 0
}

func namedEncoding(name string) (encoding.Encoding, error) {
	plain := strings.NewReplacer("-", "", " ", "", "_", "", "codepage", "", "ibm", "cp").Replace
	known := map[string]encoding.Encoding{"utf8": unicode.UTF8, "utf16": utf16LE, "utf16le": utf16LE, "utf16be": utf16BE, "latin1": charmap.ISO8859_1}
	for _, code := range charmap.All {
		known[plain(plain(strings.ToLower(fmt.Sprint(code))))] = code
	}
	if code := known[plain(strings.ToLower(name))]; code != nil {
		return code, nil
	}
	return nil, fmt.Errorf("the encoding %q is unknown; use utf-8, utf-16le, utf-16be, or a one-byte one such as windows-1250, iso-8859-2 or macintosh", name)
}
