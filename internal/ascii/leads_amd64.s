#include "go_asm.h"
#include "textflag.h"

// SI is the text, DX its length and AX the place in it. CX is the number of the lead, and R8 the lead itself.
// DI is where the next that is found goes, and R11 counts those.
TEXT ·walk(SB), NOSPLIT, $0-80
	MOVQ   l+0(FP), BX
	MOVQ   Leads_List(BX), R9
	MOVQ   Leads_texts(BX), R10
	MOVQ   text_base+8(FP), SI
	MOVQ   text_len+16(FP), DX
	MOVQ   at+32(FP), AX
	MOVL   lead+40(FP), CX
	MOVQ   found_base+48(FP), DI
	XORL   R11, R11
	MOVL   $0x22222222, BX // quotes
	MOVD   BX, X4
	PSHUFD $0, X4, X4
	MOVL   $0x5c5c5c5c, BX // backslashes
	MOVD   BX, X5
	PSHUFD $0, X5, X5

next:
	CMPQ R11, found_len+56(FP)
	JAE  done

try:
	// The lead must be within the text. R12 goes through the one, and R13 through the other. R14 is where it ends.
	TESTL  CX, CX
	JZ     done
	IMUL3Q $Lead__size, CX, R8
	LEAQ   -Lead__size(R9)(R8*1), R8
	MOVL   Lead_length(R8), R14
	ADDQ   AX, R14
	CMPQ   R14, DX
	JA     other
	MOVL   Lead_start(R8), R12
	MOVQ   AX, R13

compare:
	MOVOU    (SI)(R13*1), X0
	MOVOU    (R10)(R12*1), X1
	PCMPEQB  X1, X0
	PMOVMSKB X0, BX
	ADDQ     $16, R12
	ADDQ     $16, R13
	XORL     $0xffff, BX
	CMPQ     R13, R14
	JAE      last
	TESTL    BX, BX
	JZ       compare

other:
	MOVL Lead_Other(R8), CX
	JMP  try

last:
	TESTL BX, Lead_lastBits(R8)
	JNZ   other
	MOVQ  R14, AX
	MOVL  CX, Found_Lead(DI)
	MOVQ  AX, Found_Substring(DI) // with an End of 0
	INCQ  R11
	MOVL  Lead_Next(R8), CX
	TESTL CX, CX
	JZ    done

search:
	MOVOU    (SI)(AX*1), X0
	MOVO     X0, X1
	PCMPEQB  X4, X0
	PCMPEQB  X5, X1
	POR      X1, X0
	PMOVMSKB X0, BX
	TESTL    BX, BX
	JNZ      stopped
	ADDQ     $16, AX
	CMPQ     AX, DX
	JB       search
	JMP      done

stopped:
	TZCNTL BX, BX
	ADDQ   BX, AX
	CMPQ   AX, DX
	JAE    done
	CMPB   (SI)(AX*1), $0x22
	JNE    done
	MOVL   AX, (Found_Substring+Substring_End)(DI)
	INCQ   AX
	ADDQ   $Found__size, DI
	JMP    next

done:
	MOVQ R11, ret+72(FP)
	RET
