package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// loop walks through some vectors together.
type loop struct {
	pointers []reg.Register
	at, left reg.Register
}

// begin starts a function of a length, of pointers to vectors, then of any other parameters.
func begin(name string, vectors []string, others, result string) loop {
	signature := strings.TrimSuffix("n int, "+strings.Join(vectors, ", ")+" *float64, "+others, ", ")
	asm.TEXT(name+"AVX2", attr.NOSPLIT, "func("+signature+") "+result)
	asm.Pragma("noescape")
	l := loop{at: asm.GP64(), left: asm.Load(asm.Param("n"), asm.GP64())}
	for _, v := range vectors {
		l.pointers = append(l.pointers, asm.Load(asm.Param(v), asm.GP64()))
	}
	asm.XORQ(l.at, l.at)
	return l
}

func (l loop) element(vector, block int) operand.Mem {
	return operand.Mem{Base: l.pointers[vector], Index: l.at, Scale: 8, Disp: 32 * block}
}

// blocks repeats a step for each block of four numbers, while so many are left.
func (l loop) blocks(count int, step func(block int)) {
	l.repeat(count, func() { interleave(count, step) })
}

// repeat is blocks for a body that takes them all at once.
func (l loop) repeat(count int, body func()) {
	top, end := fmt.Sprint("by", count), fmt.Sprint("after", count)
	asm.CMPQ(l.left, operand.U8(4*count))
	asm.JL(operand.LabelRef(end))
	asm.Label(top)
	body()
	asm.ADDQ(operand.U8(4*count), l.at)
	asm.SUBQ(operand.U8(4*count), l.left)
	asm.CMPQ(l.left, operand.U8(4*count))
	asm.JGE(operand.LabelRef(top))
	asm.Label(end)
}

// tail gives a step the mask of the last one to three numbers, if there are any.
func (l loop) tail(step func(mask value)) {
	asm.TESTQ(l.left, l.left)
	asm.JZ(operand.LabelRef("done"))
	mask := asm.YMM()
	asm.VMOVQ(l.left, mask.AsX())
	asm.VPBROADCASTQ(mask.AsX(), mask)
	asm.VPCMPGTQ(table(0, 1, 2, 3), mask, mask)
	step(mask)
	flush()
	asm.Label("done")
}

// load reads a block of each vector from the first on.
func (l loop) load(first, block int, mask value) (in []value) {
	for v := first; v < len(l.pointers); v++ {
		in = append(in, move(l.element(v, block), asm.YMM(), mask))
	}
	return in
}

// move copies a block, under a mask unless that is nil.
func move(from, to, mask value) value {
	if mask == nil {
		emit(asm.VMOVUPD, from, to)
	} else {
		emit(func(o ...operand.Op) { asm.VMASKMOVPD(o[0], o[1], o[2]) }, from, mask, to)
	}
	return to
}
