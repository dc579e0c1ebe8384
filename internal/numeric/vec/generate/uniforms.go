package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// uniforms writes the kernel of vec.Generator, whose portable loop explains it. Its four streams fill an AVX2 register.
func uniforms() {
	declare("uniforms", []string{"dst"}, "state *[4][4]uint64", "")
	l := newLoop([]string{"dst"})
	state, s := parameter("state"), make([]value, 4)
	word := func(k int) value { return operand.Mem{Base: state, Disp: 32 * k} }
	interleave(4, func(k int) { s[k] = fresh(word(k)) })
	step := func(mask value) {
		output := addBits(rotate(addBits(s[0], s[3]), 23), s[0])
		move(sub(or(shift(asm.VPSRLQ, output, 12), number(1)), number(1-0x1p-53)), l.element(0, 0), mask)
		even, odd := xor(s[0], s[2]), xor(s[1], s[3])
		for k, next := range []value{xor(s[0], odd), xor(s[1], even), xor(even, shift(asm.VPSLLQ, s[1], 17)), rotate(odd, 45)} {
			move(next, s[k], nil)
		}
	}
	l.blocks(1, func(int) { step(nil) })
	l.tail(step)
	interleave(4, func(k int) { move(s[k], word(k), nil) })
	asm.VZEROUPPER()
	asm.RET()
}
