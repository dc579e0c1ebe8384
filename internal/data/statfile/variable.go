package statfile

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"math"
)

// Kind is how a variable is stored.
type Kind string

// The kinds.
const (
	Number   Kind = "number"
	Text     Kind = "text"
	Logical  Kind = "logical"
	Factor   Kind = "factor"    // R's: numbers from 1, each with a label
	RowNames Kind = "row names" // R's: text, without a name
)

// Variable is one column, as its package stores it.
type Variable struct {
	Name string
	Kind Kind
	// Display is the display format, such as %td or DATE9., or else R's class.
	Display string
	// Values has NaN for every missing value, declared ones too. For text they are indices into Texts.
	Values []float64 `json:"-"`
	// Texts is trimmed, and has no blank. It is in order if there are labels.
	Texts []string
	// Labels is in the order of the codes. It has no blank label, and none for a missing value.
	Labels []Label
}

// Label is the name given to one value.
type Label struct {
	Code float64
	Text string
}

// opening starts the script's output. Anything before it was printed as Python started.
const opening = "gibbous variables\n"

var errGarbled = errors.New("Python's answer is garbled")

// decode reads the script's output. After the opening, each variable is a line of
// JSON and then its values, as little-endian doubles. A checksum of them all comes last.
func decode(output []byte) ([]Variable, error) {
	const valueSize = 8
	_, body, _ := bytes.Cut(output, []byte(opening))
	end := len(body) - crc32.Size
	if end < 0 || crc32.ChecksumIEEE(body[:end]) != binary.LittleEndian.Uint32(body[end:]) {
		return nil, errGarbled
	}
	var variables []Variable
	for body = body[:end]; len(body) > 0; {
		var header struct {
			Variable
			Rows uint32
		}
		line, values, _ := bytes.Cut(body, []byte("\n"))
		if json.Unmarshal(line, &header) != nil || int(header.Rows) > len(values)/valueSize {
			return nil, errGarbled
		}
		header.Values = make([]float64, header.Rows)
		for i := range header.Values {
			header.Values[i] = math.Float64frombits(binary.LittleEndian.Uint64(values[i*valueSize:]))
		}
		variables = append(variables, header.Variable)
		body = values[len(header.Values)*valueSize:]
	}
	return variables, nil
}
