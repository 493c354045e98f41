//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// func rowAVX2(dst *float64, n int, ps *Points, p *Point, f *Profile)
TEXT ·rowAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ n+8(FP), CX
	MOVQ ps+16(FP), AX
	MOVQ Points_x(AX), R8
	MOVQ Points_y(AX), R9
	MOVQ Points_z(AX), R10
	MOVQ Points_height(AX), R11
	MOVQ p+24(FP), AX
	VBROADCASTSD Point_X(AX), Y4
	VBROADCASTSD Point_Y(AX), Y5
	VBROADCASTSD Point_Z(AX), Y6
	VBROADCASTSD Point_Height(AX), Y7
	MOVQ f+32(FP), AX
	VBROADCASTSD Profile_HeightWeight(AX), Y8
	VBROADCASTSD Profile_MinDistance(AX), Y9
	VBROADCASTSD Profile_Offset(AX), Y10
	VBROADCASTSD Profile_PerDistance(AX), Y11
	VBROADCASTSD Profile_PerHeight(AX), Y12
	VPCMPEQQ Y13, Y13, Y13
	VPSRLQ $1, Y13, Y13 // all bits but the sign
	XORQ AX, AX

loop:
	VSUBPD (R8)(AX*8), Y4, Y0
	VSUBPD (R9)(AX*8), Y5, Y1
	VSUBPD (R10)(AX*8), Y6, Y2
	VSUBPD (R11)(AX*8), Y7, Y3
	VMULPD Y0, Y0, Y0
	VFMADD231PD Y1, Y1, Y0
	VFMADD231PD Y2, Y2, Y0
	VMULPD Y3, Y8, Y1
	VFMADD231PD Y1, Y1, Y0
	VSQRTPD Y0, Y0
	VMAXPD Y0, Y9, Y0 // in this order a NaN stays
	VFMADD213PD Y10, Y11, Y0
	VANDPD Y13, Y3, Y3
	VFMADD231PD Y12, Y3, Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ $4, AX
	CMPQ AX, CX
	JLT loop
	VZEROUPPER
	RET

#define HORNER(offset) \
	VBROADCASTSD offset(SI), Y2 \
	VFMADD213PD Y2, Y0, Y3

// func expAVX2(xs *float64, n int, constants *[17]float64)
//
// exp(x) = 2^k·exp(r), where k is the integer nearest to x/ln 2 and r = x − k·ln 2.
TEXT ·expAVX2(SB), NOSPLIT, $0-24
	MOVQ xs+0(FP), DI
	MOVQ n+8(FP), CX
	MOVQ constants+16(FP), SI
	VBROADCASTSD 0(SI), Y8
	VBROADCASTSD 8(SI), Y9
	VBROADCASTSD 16(SI), Y10
	VBROADCASTSD 24(SI), Y11
	VBROADCASTSD 32(SI), Y12

loop:
	VMAXPD (DI), Y8, Y0
	VMOVAPD Y10, Y1
	VFMADD231PD Y9, Y0, Y1 // k in the low bits
	VSUBPD Y10, Y1, Y2     // k
	VFNMADD231PD Y11, Y2, Y0
	VFNMADD231PD Y12, Y2, Y0 // r
	VBROADCASTSD 40(SI), Y3
	HORNER(48)
	HORNER(56)
	HORNER(64)
	HORNER(72)
	HORNER(80)
	HORNER(88)
	HORNER(96)
	HORNER(104)
	HORNER(112)
	HORNER(120)
	HORNER(128)
	HORNER(128) // degree 0 has the coefficient of degree 1
	VPSLLQ $52, Y1, Y1
	VPADDQ Y1, Y3, Y3
	VMOVUPD Y3, (DI)
	ADDQ $32, DI
	SUBQ $4, CX
	JGT loop
	VZEROUPPER
	RET

#define PRODUCT(offset, sum) \
	VMOVUPD offset(SI), Y4 \
	VFMADD231PD offset(DI), Y4, sum

// func dotAVX2(a, b *float64, n int) float64
TEXT ·dotAVX2(SB), NOSPLIT, $0-32
	MOVQ a+0(FP), SI
	MOVQ b+8(FP), DI
	MOVQ n+16(FP), CX
	VZEROALL

sixteen:
	CMPQ CX, $16
	JLT four
	PRODUCT(0, Y0)
	PRODUCT(32, Y1)
	PRODUCT(64, Y2)
	PRODUCT(96, Y3)
	ADDQ $128, SI
	ADDQ $128, DI
	SUBQ $16, CX
	JMP sixteen

four:
	TESTQ CX, CX
	JEQ done
	PRODUCT(0, Y0)
	ADDQ $32, SI
	ADDQ $32, DI
	SUBQ $4, CX
	JMP four

done:
	VADDPD Y1, Y0, Y0
	VADDPD Y3, Y2, Y2
	VADDPD Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD X1, X0, X0
	VHADDPD X0, X0, X0
	VZEROUPPER
	MOVSD X0, ret+24(FP)
	RET
