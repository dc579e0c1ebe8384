package main

import (
	"strings"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// slabwise writes a function of a vector by lane and of some by place, as vec.Slabs lays them out. It holds
// a block of the lanes in a register, takes a step with it in each slab, and writes it back if that changes it.
func slabwise(name, byPlace string, changesLanes bool, step func(lanes value, places loop, mask value)) {
	kernel(name, strings.Fields("lanes "+byPlace), "starts *int, count int", "", func(l loop) {
		size := operand.U8(blockSize())
		asm.Label(label("block"))
		own := maskOf(l.left)
		lanes := move(l.element(0, 0), newBlock(), own)
		flush()
		starts, count := parameter("starts"), parameter("count")

		asm.Label(label("slab"))
		places := loop{pointers: l.pointers[1:], at: asm.GP64(), left: asm.GP64()}
		asm.MOVQ(operand.Mem{Base: starts}, places.at)
		asm.ADDQ(l.at, places.at)
		asm.ADDQ(operand.U8(8), starts)
		asm.MOVQ(operand.Mem{Base: starts}, places.left)
		asm.SUBQ(places.at, places.left)
		jump(asm.JLE, label("end")) // the later slabs are no longer
		asm.CMPQ(places.left, size)
		jump(asm.JL, label("part"))
		step(lanes, places, nil)
		flush()
		asm.DECQ(count)
		jump(asm.JNZ, label("slab"))
		jump(asm.JMP, label("end"))
		asm.Label(label("part"))
		step(lanes, places, maskOf(places.left))
		flush()
		asm.DECQ(count)
		jump(asm.JNZ, label("slab"))

		asm.Label(label("end"))
		if changesLanes {
			move(lanes, l.element(0, 0), own)
			flush()
		}
		asm.ADDQ(size, l.at)
		asm.SUBQ(size, l.left)
		jump(asm.JG, label("block"))
	})
}

func slabs() {
	slabwise("spread", "dst base w", false, func(lanes value, places loop, mask value) {
		in := places.load(1, 0, mask)
		move(fma(in[1], lanes, in[0]), places.element(0, 0), mask)
	})
	slabwise("gather", "a b", true, func(lanes value, places loop, mask value) {
		in := places.load(0, 0, mask)
		emit(asm.VFMADD231PD, in[0], in[1], lanes)
	})
	slabwise("total", "x", true, func(lanes value, places loop, mask value) {
		emit(asm.VADDPD, places.load(0, 0, mask)[0], lanes, lanes)
	})
}
