// Generate writes the AVX2 kernels of package vec. It is a module of its own, so that
// the library does not depend on avo. Run it with go generate ./internal/vec.
package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type value = operand.Op

func main() {
	for _, op := range []struct {
		name string
		do   func(a, b value) value
	}{{"add", add}, {"sub", sub}, {"mul", mul}, {"div", div}} {
		elementwise(op.name, "a b", "", func(in ...value) value { return op.do(in[0], in[1]) })
	}
	elementwise("mulAdd", "a b c", "", func(in ...value) value { return fma(in[0], in[1], in[2]) })
	elementwise("mulSub", "a b c", "", func(in ...value) value { return fnma(in[0], in[1], in[2]) })
	elementwise("addScaled", "x y", "a", func(in ...value) value { return fma(in[2], in[0], in[1]) })
	elementwise("affine", "x", "a c", func(in ...value) value { return fma(in[1], in[0], in[2]) })
	for _, op := range []struct {
		name string
		do   func(x value) value
	}{{"sqrt", sqrt}, {"exp", exp}, {"log", log}, {"log1p", log1p}, {"softplus", softplus}, {"logNormalCDF", logNormalCDF}} {
		elementwise(op.name, "x", "", func(in ...value) value { return op.do(in[0]) })
	}
	reduction("sum", "x", func(total value, in ...value) { asm.VADDPD(in[0], total, total) })
	reduction("dot", "x y", func(total value, in ...value) { asm.VFMADD231PD(in[0], in[1], total) })
	asm.Generate()
}

// loop walks through some vectors together.
type loop struct {
	pointers []reg.Register
	at, left reg.Register
}

// begin starts a function of a length, of pointers to vectors, then of numbers.
func begin(name string, vectors, numbers []string, result string) loop {
	signature := "n int, " + strings.Join(vectors, ", ") + " *float64"
	if len(numbers) > 0 {
		signature += ", " + strings.Join(numbers, ", ") + " float64"
	}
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

// blocks repeats a step while so many blocks of four numbers are left.
func (l loop) blocks(count int, step func(block int)) {
	top, end := fmt.Sprint("by", count), fmt.Sprint("after", count)
	asm.CMPQ(l.left, operand.U8(4*count))
	asm.JL(operand.LabelRef(end))
	asm.Label(top)
	for block := range count {
		step(block)
	}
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
	asm.Label("done")
}

// load reads a block of each vector from the first on, under a mask unless that is nil.
func (l loop) load(first, block int, mask value) (in []value) {
	for v := first; v < len(l.pointers); v++ {
		x := asm.YMM()
		if in = append(in, x); mask == nil {
			asm.VMOVUPD(l.element(v, block), x)
		} else {
			asm.VMASKMOVPD(l.element(v, block), mask, x)
		}
	}
	return in
}

// elementwise writes a function that sets dst to f of the vectors' elements and the numbers.
func elementwise(name, vectors, numbers string, f func(in ...value) value) {
	l := begin(name, strings.Fields("dst "+vectors), strings.Fields(numbers), "")
	var fixed []value
	for _, number := range strings.Fields(numbers) {
		x := asm.YMM()
		argument, err := asm.Param(number).Resolve()
		if err != nil {
			panic(err)
		}
		asm.VBROADCASTSD(argument.Addr, x) // Load would use an SSE instruction, which stalls among AVX ones
		fixed = append(fixed, x)
	}
	step := func(block int) { asm.VMOVUPD(f(append(l.load(1, block, nil), fixed...)...), l.element(0, block)) }
	if len(l.pointers)+len(fixed) > 2 { // so little work that the loop itself would show
		l.blocks(4, step)
	}
	l.blocks(1, step)
	l.tail(func(mask value) { asm.VMASKMOVPD(f(append(l.load(1, 0, mask), fixed...)...), mask, l.element(0, 0)) })
	asm.VZEROUPPER()
	asm.RET()
}

// reduction writes a function that adds up a term for each element.
func reduction(name, vectors string, accumulate func(total value, in ...value)) {
	l := begin(name, strings.Fields(vectors), nil, "float64")
	var totals [4]reg.VecVirtual
	for k := range totals {
		totals[k] = asm.YMM()
		asm.VXORPD(totals[k], totals[k], totals[k])
	}
	step := func(block int) { accumulate(totals[block], l.load(0, block, nil)...) }
	l.blocks(4, step)
	l.blocks(1, step)
	l.tail(func(mask value) { accumulate(totals[1], l.load(0, 0, mask)...) })
	total, half := totals[0], asm.XMM()
	asm.VADDPD(add(total, totals[1]), add(totals[2], totals[3]), total)
	asm.VEXTRACTF128(operand.U8(1), total, half)
	asm.VADDPD(total.AsX(), half, half)
	asm.VHADDPD(half, half, half)
	asm.VZEROUPPER()
	asm.Store(half, asm.ReturnIndex(0))
	asm.RET()
}

var tables = map[[4]uint64]operand.Mem{}

// table returns a block of read-only memory.
func table(words ...uint64) operand.Mem {
	key := [4]uint64(words)
	if _, ok := tables[key]; !ok {
		tables[key] = asm.GLOBL(fmt.Sprint("c", len(tables)), attr.RODATA|attr.NOPTR)
		for k, word := range words {
			asm.DATA(8*k, operand.U64(word))
		}
	}
	return tables[key]
}

func bits(word uint64) value { return table(word, word, word, word) }
func number(x float64) value { return bits(math.Float64bits(x)) }
