package column

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// A gota frame has no room for anything but cells, so it cannot hold the order of a factor's
// levels, or the fact that "null" is a genotype. But gota never copies the bytes of a cell:
// Filter, Arrange, Rename, the joins and the rest all pass on the same string. So the cells of a
// column with an Order are made from one private copy of each label, and the address of that copy
// leads back to the order. The same word from anywhere else has another address, and is plain text.

// declaration is the private copies of some labels, in order. It lives as long as the
// program, so that no other string can come to have one of their addresses.
type declaration struct {
	labels []string
	copies map[string]string
}

// identity tells a string from an equal one that is stored elsewhere.
type identity struct {
	address uintptr
	length  int
}

func identify(label string) identity {
	return identity{reflect.ValueOf(label).Pointer(), len(label)}
}

var declarations = struct {
	sync.RWMutex
	byOrder map[string]*declaration // so that reading a file again takes no more memory
	byLabel map[identity]*declaration
}{byOrder: map[string]*declaration{}, byLabel: map[identity]*declaration{}}

// declare returns the one declaration of an order.
func declare(order []string) *declaration {
	declarations.Lock()
	defer declarations.Unlock()
	key := fmt.Sprintf("%q", order)
	if d, known := declarations.byOrder[key]; known {
		return d
	}
	d := &declaration{copies: map[string]string{}}
	for _, label := range order {
		if _, repeated := d.copies[label]; repeated || label == "" {
			continue
		}
		private := strings.Clone(label)
		d.labels = append(d.labels, private)
		d.copies[private] = private
		declarations.byLabel[identify(private)] = d
	}
	declarations.byOrder[key] = d
	return d
}

// declaredCells returns the column's text, with each label of its order replaced by the private copy.
func (c Column) declaredCells() []string {
	if c.Order == nil {
		return c.Text
	}
	copies := declare(c.Order).copies
	cells := make([]string, len(c.Text))
	for i, cell := range c.Text {
		cells[i] = cmp.Or(copies[cell], cell)
	}
	return cells
}

// declaredOrder returns the order that the cells came with, or nil. If they came with several, as
// when two files are stacked, the longest goes first and the others add the labels that it lacks.
func declaredOrder(cells []string) []string {
	declarations.RLock()
	defer declarations.RUnlock()
	if len(declarations.byLabel) == 0 {
		return nil
	}
	var found []*declaration
	for _, cell := range cells {
		if d := declarations.byLabel[identify(cell)]; d != nil && !slices.Contains(found, d) {
			found = append(found, d)
		}
	}
	slices.SortFunc(found, func(p, q *declaration) int {
		return cmp.Or(len(q.labels)-len(p.labels), slices.Compare(p.labels, q.labels))
	})
	var order []string
	for _, d := range found {
		order = Union(order, d.labels)
	}
	return order
}

// Union returns the labels of first, then those of second that it lacks. It is nil if both are.
func Union(first, second []string) []string {
	known := places(first)
	union := slices.Clone(first)
	for _, label := range second {
		if _, has := known[label]; !has {
			union = append(union, label)
		}
	}
	return union
}

func places(order []string) map[string]int {
	place := make(map[string]int, len(order))
	for k, label := range order {
		place[label] = k
	}
	return place
}

// compareLabels sorts by the column's order, and any other labels after those, by bytes.
func (c Column) compareLabels() func(p, q string) int {
	if c.Order == nil {
		return strings.Compare
	}
	place := places(c.Order)
	rank := func(label string) int {
		if k, declared := place[label]; declared {
			return k
		}
		return len(c.Order)
	}
	return func(p, q string) int { return cmp.Or(rank(p)-rank(q), strings.Compare(p, q)) }
}

// tidyDeclared is [Column.Tidy] for a column whose own labels are meant as they stand.
func (c Column) tidyDeclared() Column {
	place := places(c.Order)
	c.Text = slices.Clone(c.Text)
	for i, cell := range c.Text {
		if _, declared := place[cell]; declared {
			continue
		}
		c.Text[i] = strings.TrimSpace(cell)
		if IsMissing(c.Text[i]) {
			c.Text[i] = ""
		}
	}
	return c
}

// Meant returns the column with its labels declared, in the order of their bytes, if one of them
// would otherwise be taken for a missing value. Among numbers or truth values, such a word is still missing.
func (c Column) Meant() Column {
	doubtful := func(cell string) bool { return cell != "" && IsMissing(cell) }
	if c.Order != nil || !slices.ContainsFunc(c.Text, doubtful) {
		return c
	}
	tidy, _ := c.Tidy()
	isLabel := func(cell string) bool { return !IsMissing(cell) && !LooksNumeric(cell) && !LooksLikeDate(cell) }
	if slices.ContainsFunc(tidy.Text, isLabel) {
		labels, _ := c.Levels()
		c.Order = slices.DeleteFunc(labels, func(label string) bool { return label == "" })
	}
	return c
}
