; ModuleID = 'collatz.c'
source_filename = "collatz.c"
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

; Function Attrs: nofree norecurse nosync nounwind memory(none) uwtable
define dso_local i32 @collatz(i32 noundef %n) local_unnamed_addr #0 {
entry:
  %cmp6 = icmp ugt i32 %n, 1
  br i1 %cmp6, label %while.body, label %while.end

while.body:                                       ; preds = %entry, %while.body
  %steps.08 = phi i32 [ %inc, %while.body ], [ 0, %entry ]
  %n.addr.07 = phi i32 [ %cond, %while.body ], [ %n, %entry ]
  %rem = and i32 %n.addr.07, 1
  %tobool.not = icmp eq i32 %rem, 0
  %mul = mul i32 %n.addr.07, 3
  %add = add i32 %mul, 1
  %div5 = lshr exact i32 %n.addr.07, 1
  %cond = select i1 %tobool.not, i32 %div5, i32 %add
  %inc = add i32 %steps.08, 1
  %cmp = icmp ugt i32 %cond, 1
  br i1 %cmp, label %while.body, label %while.end, !llvm.loop !4

while.end:                                        ; preds = %while.body, %entry
  %steps.0.lcssa = phi i32 [ 0, %entry ], [ %inc, %while.body ]
  ret i32 %steps.0.lcssa
}

attributes #0 = { nofree norecurse nosync nounwind memory(none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"wchar_size", i32 4}
!1 = !{i32 8, !"PIC Level", i32 2}
!2 = !{i32 7, !"PIE Level", i32 2}
!3 = !{i32 7, !"uwtable", i32 2}
!4 = distinct !{!4, !5, !6}
!5 = !{!"llvm.loop.mustprogress"}
!6 = !{!"llvm.loop.unroll.disable"}
