package main

import (
	"fmt"
	"strings"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// combine writes a function that sets dst to f of base plus a weighted sum of one or more vectors.
func combine(name string, f func(value) value, widths ...int) {
	const sliceSize = 24
	l := begin(name, []string{"dst", "base"}, "weights *float64, stride int, x *[]float64, count int", "")
	stride := asm.Load(asm.Param("stride"), asm.GP64())
	body := func(label string, blocks int, mask value) {
		totals := make([]value, blocks)
		interleave(blocks, func(k int) { totals[k] = asm.YMM(); emit(asm.VXORPD, totals[k], totals[k], totals[k]) })
		asm.TESTQ(l.pointers[1], l.pointers[1])
		asm.JZ(operand.LabelRef(label + "start"))
		interleave(blocks, func(k int) { move(l.element(1, k), totals[k], mask) })
		asm.Label(label + "start")
		weights, x, count := asm.Load(asm.Param("weights"), asm.GP64()), asm.Load(asm.Param("x"), asm.GP64()), asm.Load(asm.Param("count"), asm.GP64())
		asm.Label(label)
		weight, vector := asm.YMM(), asm.GP64()
		asm.VBROADCASTSD(operand.Mem{Base: weights}, weight)
		asm.MOVQ(operand.Mem{Base: x}, vector)
		interleave(blocks, func(k int) {
			emit(asm.VFMADD231PD, move(operand.Mem{Base: vector, Index: l.at, Scale: 8, Disp: 32 * k}, asm.YMM(), mask), weight, totals[k])
		})
		asm.LEAQ(operand.Mem{Base: weights, Index: stride, Scale: 8}, weights)
		asm.ADDQ(operand.U8(sliceSize), x)
		asm.DECQ(count)
		asm.JNZ(operand.LabelRef(label))
		interleave(blocks, func(k int) { move(f(totals[k]), l.element(0, k), mask) })
	}
	for _, blocks := range widths {
		l.repeat(blocks, func() { body(fmt.Sprint("term", blocks), blocks, nil) })
	}
	l.tail(func(mask value) { body("term", 1, mask) })
	asm.VZEROUPPER()
	asm.RET()
}

// dots writes a function that finds the nine products of three vectors with three others, loading each number once.
func dots() {
	l := begin("dots", strings.Fields("a0 a1 a2 b0 b1 b2"), "out *[9]float64", "")
	totals := zeros(9)
	step := func(mask value) {
		right := l.load(3, 0, mask)
		for i := range 3 {
			left := move(l.element(i, 0), asm.YMM(), mask)
			for j, x := range right {
				emit(asm.VFMADD231PD, left, x, totals[3*i+j])
			}
		}
	}
	l.blocks(1, func(int) { step(nil) })
	l.tail(step)
	out := asm.Load(asm.Param("out"), asm.GP64())
	for k, total := range totals {
		asm.VMOVSD(across(total), operand.Mem{Base: out, Disp: 8 * k})
	}
	asm.VZEROUPPER()
	asm.RET()
}
