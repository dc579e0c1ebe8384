package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// loop walks through some vectors together.
type loop struct {
	pointers []reg.Register
	at, left reg.Register
}

func parameter(name string) reg.Register { return asm.Load(asm.Param(name), asm.GP64()) }

func newLoop(vectors []string) loop {
	l := loop{at: asm.GP64(), left: parameter("n")}
	for _, v := range vectors {
		l.pointers = append(l.pointers, parameter(v))
	}
	asm.XORQ(l.at, l.at)
	return l
}

func (l loop) element(vector, block int) operand.Mem { return l.within(l.pointers[vector], block) }

func (l loop) within(vector reg.Register, block int) operand.Mem {
	return operand.Mem{Base: vector, Index: l.at, Scale: 8, Disp: 8 * blockSize() * block}
}

// blocks repeats a step for each of so many blocks of numbers, while so many are left.
func (l loop) blocks(count int, step func(block int)) {
	l.repeat(count, func() { interleave(count, step) })
}

// repeat is blocks for a body that takes them all at once.
func (l loop) repeat(count int, body func()) {
	top, end, size := label("by", count), label("after", count), operand.U8(blockSize()*count)
	asm.CMPQ(l.left, size)
	jump(asm.JL, end)
	asm.Label(top)
	body()
	asm.ADDQ(size, l.at)
	asm.SUBQ(size, l.left)
	asm.CMPQ(l.left, size)
	jump(asm.JGE, top)
	asm.Label(end)
}

// tail gives a step the mask of the last numbers, if there are any.
func (l loop) tail(step func(mask value)) {
	asm.TESTQ(l.left, l.left)
	jump(asm.JZ, label("done"))
	step(maskOf(l.left))
	flush()
	asm.Label(label("done"))
}

// load reads a block of each vector from the first on.
func (l loop) load(first, block int, mask value) (in []value) {
	for v := first; v < len(l.pointers); v++ {
		in = append(in, move(l.element(v, block), newBlock(), mask))
	}
	return in
}
