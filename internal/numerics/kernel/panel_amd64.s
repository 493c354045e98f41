//go:build !purego

#include "textflag.h"

// One number of panel a times one row of strip b, which is in Y12 to Y14.
#define TILE_ROW(offset, c0, c1, c2) \
	VBROADCASTSD offset(SI), Y15 \
	VFMADD231PD Y12, Y15, c0     \
	VFMADD231PD Y13, Y15, c1     \
	VFMADD231PD Y14, Y15, c2

#define RANK_ONE(offset) \
	VMOVUPD offset(BX), Y12            \
	VMOVUPD offset(R8), Y13            \
	VMOVUPD offset(R9), Y14            \
	TILE_ROW(offset, Y0, Y4, Y8)       \
	TILE_ROW((offset+8), Y1, Y5, Y9)   \
	TILE_ROW((offset+16), Y2, Y6, Y10) \
	TILE_ROW((offset+24), Y3, Y7, Y11)

#define SUBTRACT(offset, sum) \
	VMOVUPD offset(DI), Y15 \
	VSUBPD sum, Y15, Y15    \
	VMOVUPD Y15, offset(DI)

#define SUBTRACT_PANEL(r0, r1, r2, r3) \
	SUBTRACT(0, r0)  \
	SUBTRACT(32, r1) \
	SUBTRACT(64, r2) \
	SUBTRACT(96, r3) \
	LEAQ (DI)(DX*8), DI

// func updateTileAVX2(c *float64, cStride int, a, b *float64, bStride, rows int)
TEXT ·updateTileAVX2(SB), NOSPLIT, $0-48
	MOVQ c+0(FP), DI
	MOVQ cStride+8(FP), DX
	MOVQ a+16(FP), SI
	MOVQ b+24(FP), BX
	MOVQ bStride+32(FP), AX
	MOVQ rows+40(FP), CX
	LEAQ (BX)(AX*8), R8
	LEAQ (R8)(AX*8), R9
	VZEROALL

loop:
	RANK_ONE(0)
	RANK_ONE(32)
	RANK_ONE(64)
	RANK_ONE(96)
	ADDQ $128, SI
	ADDQ $128, BX
	ADDQ $128, R8
	ADDQ $128, R9
	SUBQ $4, CX
	JGT loop

	SUBTRACT_PANEL(Y0, Y1, Y2, Y3)
	SUBTRACT_PANEL(Y4, Y5, Y6, Y7)
	SUBTRACT_PANEL(Y8, Y9, Y10, Y11)
	VZEROUPPER
	RET

#define SOLVE_PANEL \
	VMULPD (DI), Y4, Y0      \
	VMOVUPD 32(DI), Y1       \
	VMOVUPD 64(DI), Y2       \
	VMOVUPD 96(DI), Y3       \
	VFNMADD231PD Y5, Y0, Y1  \
	VFNMADD231PD Y6, Y0, Y2  \
	VFNMADD231PD Y7, Y0, Y3  \
	VMULPD Y8, Y1, Y1        \
	VFNMADD231PD Y9, Y1, Y2  \
	VFNMADD231PD Y10, Y1, Y3 \
	VMULPD Y11, Y2, Y2       \
	VFNMADD231PD Y12, Y2, Y3 \
	VMULPD Y13, Y3, Y3       \
	VMOVUPD Y0, (DI)         \
	VMOVUPD Y1, 32(DI)       \
	VMOVUPD Y2, 64(DI)       \
	VMOVUPD Y3, 96(DI)       \
	LEAQ (DI)(DX*8), DI

// func solveTileAVX2(c *float64, stride int, u *[16]float64)
TEXT ·solveTileAVX2(SB), NOSPLIT, $0-24
	MOVQ c+0(FP), DI
	MOVQ stride+8(FP), DX
	MOVQ u+16(FP), SI

	// The upper triangle, row by row.
	VBROADCASTSD 0(SI), Y4
	VBROADCASTSD 8(SI), Y5
	VBROADCASTSD 16(SI), Y6
	VBROADCASTSD 24(SI), Y7
	VBROADCASTSD 40(SI), Y8
	VBROADCASTSD 48(SI), Y9
	VBROADCASTSD 56(SI), Y10
	VBROADCASTSD 80(SI), Y11
	VBROADCASTSD 88(SI), Y12
	VBROADCASTSD 120(SI), Y13
	SOLVE_PANEL
	SOLVE_PANEL
	SOLVE_PANEL
	VZEROUPPER
	RET

#define GATHER_ROW(k, sum) \
	VBROADCASTSD (8*k)(BX), Y4 \
	VFMADD231PD (32*k)(SI), Y4, sum

// func gatherPanelAVX2(dst *[4]float64, panel, x *float64, n int)
TEXT ·gatherPanelAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ panel+8(FP), SI
	MOVQ x+16(FP), BX
	MOVQ n+24(FP), CX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

loop:
	GATHER_ROW(0, Y0)
	GATHER_ROW(1, Y1)
	GATHER_ROW(2, Y2)
	GATHER_ROW(3, Y3)
	ADDQ $32, BX
	ADDQ $128, SI
	SUBQ $4, CX
	JGT loop

	VADDPD Y1, Y0, Y0
	VADDPD Y3, Y2, Y2
	VADDPD Y2, Y0, Y0
	SUBTRACT(0, Y0)
	VZEROUPPER
	RET

// func scatterPanelAVX2(dst, panel *float64, x *[4]float64, n int)
TEXT ·scatterPanelAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ panel+8(FP), SI
	MOVQ x+16(FP), BX
	MOVQ n+24(FP), CX
	VMOVUPD (BX), Y4

loop:
	VMULPD 0(SI), Y4, Y0
	VMULPD 32(SI), Y4, Y1
	VMULPD 64(SI), Y4, Y2
	VMULPD 96(SI), Y4, Y3

	// Sum each of the four products into one lane of Y0.
	VHADDPD Y1, Y0, Y0
	VHADDPD Y3, Y2, Y2
	VPERM2F128 $0x21, Y2, Y0, Y1
	VBLENDPD $0x0c, Y2, Y0, Y0
	VADDPD Y1, Y0, Y0
	SUBTRACT(0, Y0)
	ADDQ $32, DI
	ADDQ $128, SI
	SUBQ $4, CX
	JGT loop
	VZEROUPPER
	RET
