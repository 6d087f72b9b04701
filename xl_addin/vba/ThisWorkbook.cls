Option Explicit

Private WithEvents host As Application

Private Sub Workbook_Open()
    Dim book As Workbook
    Set host = Application
    For Each book In Application.Workbooks
        Relink book
    Next book
    DescribeOnce
End Sub

Private Sub Workbook_BeforeClose(Cancel As Boolean)
    StopTalking
    EndProgram
End Sub

Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    Relink Wb
End Sub

Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    DescribeOnce
    KeepWaiting
End Sub
