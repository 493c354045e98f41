//go:build !purego

#include "textflag.h"

// In each function n is a positive multiple of 8. VMAXPS gives its first operand, as written
// here, when the other is NaN.

// func blendAVX2(out, from, to *float32, n int, weight float32)
TEXT ·blendAVX2(SB), NOSPLIT, $0-36
	MOVQ         out+0(FP), DI
	MOVQ         from+8(FP), SI
	MOVQ         to+16(FP), DX
	MOVQ         n+24(FP), CX
	VBROADCASTSS weight+32(FP), Y2
	XORQ         AX, AX

loop:
	VMOVUPS (SI)(AX*4), Y0
	VMOVUPS (DX)(AX*4), Y1
	VSUBPS  Y0, Y1, Y1
	VMULPS  Y2, Y1, Y1
	VADDPS  Y1, Y0, Y0
	VMOVUPS Y0, (DI)(AX*4)
	ADDQ    $8, AX
	CMPQ    AX, CX
	JLT     loop
	VZEROUPPER
	RET

// func shadesAVX2(out *byte, values *float32, n int, origin, perUnit, most float32)
TEXT ·shadesAVX2(SB), NOSPLIT, $0-36
	MOVQ         out+0(FP), DI
	MOVQ         values+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS origin+24(FP), Y4
	VBROADCASTSS perUnit+28(FP), Y5
	VBROADCASTSS most+32(FP), Y6
	VXORPS       Y7, Y7, Y7
	XORQ         AX, AX

loop:
	VMOVUPS      (SI)(AX*4), Y0
	VSUBPS       Y4, Y0, Y0
	VMULPS       Y5, Y0, Y0
	VCMPPS       $7, Y0, Y0, Y1 // -1 unless NaN
	VMAXPS       Y7, Y0, Y0
	VMINPS       Y6, Y0, Y0
	VCVTTPS2DQ   Y0, Y0
	VPSUBD       Y1, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPACKUSDW    X1, X0, X0
	VPACKUSWB    X0, X0, X0
	VMOVQ        X0, (DI)(AX*1)
	ADDQ         $8, AX
	CMPQ         AX, CX
	JLT          loop
	VZEROUPPER
	RET

// func lookUpAVX2(values, table *float32, n int, origin, perUnit, last, beforeLast float32)
TEXT ·lookUpAVX2(SB), NOSPLIT, $0-40
	MOVQ         values+0(FP), DI
	MOVQ         table+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS origin+24(FP), Y8
	VBROADCASTSS perUnit+28(FP), Y9
	VBROADCASTSS last+32(FP), Y10
	VBROADCASTSS beforeLast+36(FP), Y11
	VXORPS       Y12, Y12, Y12
	XORQ         AX, AX

loop:
	VMOVUPS    (DI)(AX*4), Y0
	VSUBPS     Y8, Y0, Y0
	VMULPS     Y9, Y0, Y0
	VCMPPS     $3, Y0, Y0, Y1      // all ones, which is a NaN, where NaN
	VMAXPS     Y12, Y0, Y0
	VMINPS     Y10, Y0, Y0
	VMINPS     Y11, Y0, Y2
	VCVTTPS2DQ Y2, Y2              // the entry
	VCVTDQ2PS  Y2, Y3
	VSUBPS     Y3, Y0, Y0          // the way to the next
	VPCMPEQD   Y3, Y3, Y3
	VXORPS     Y4, Y4, Y4
	VGATHERDPS Y3, (SI)(Y2*4), Y4
	VPCMPEQD   Y3, Y3, Y3
	VXORPS     Y5, Y5, Y5
	VGATHERDPS Y3, 4(SI)(Y2*4), Y5
	VSUBPS     Y4, Y5, Y5
	VMULPS     Y5, Y0, Y0
	VADDPS     Y0, Y4, Y0
	VORPS      Y1, Y0, Y0
	VMOVUPS    Y0, (DI)(AX*4)
	ADDQ       $8, AX
	CMPQ       AX, CX
	JLT        loop
	VZEROUPPER
	RET
