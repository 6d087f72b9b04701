Option Explicit
Option Private Module
' Python runs a button's action and hands back one step at a time (see xl_addin/steps.py).
' Excel's state is changed and put back here, so that it is restored even if Python dies.

Private Const CAPTION_TEXT As String = "RailCap"
Private talking As Boolean ' Python is part of the way through an action, and holds objects of Excel's
Private waiting As Boolean
Private resumeAt As Date
Private holding As Boolean
Private oldScreenUpdating As Boolean
Private oldCalculation As Long
Private oldStatusBar As Variant

Public Sub RailCap_Press(control As Object)
    If Not waiting Then
        startFailed = False
        oldStatusBar = Application.StatusBar
        Converse "begin", control.ID
    ElseIf MsgBox("RailCap is still working. Stop it?", vbYesNo + vbQuestion + vbDefaultButton2, CAPTION_TEXT) = vbYes Then
        StopTalking
    Else
        KeepWaiting
    End If
End Sub

Public Sub RailCap_Resume()
    If Not waiting Then Exit Sub
    resumeAt = 0
    ' Python could not run this add-in's macros now, so it keeps its result until that window has gone.
    If Application.ActiveWorkbook Is Nothing And Not Application.ActiveProtectedViewWindow Is Nothing Then
        Pause "Waiting. Switch away from the Protected View window, or click Enable Editing."
    Else
        Converse "advance", ""
    End If
End Sub

' Sets the one timer afresh. Excel may refuse timers in Protected View, so this also runs when a workbook comes forward.
Public Sub KeepWaiting()
    If Not waiting Then Exit Sub
    On Error Resume Next
    CancelTimer
    resumeAt = Now + TimeSerial(0, 0, 1)
    Application.OnTime resumeAt, ResumeMacro()
End Sub

' Ends any action. Python lets go of Excel first: COM takes minutes to notice that an ended program has.
Public Sub StopTalking()
    If Not talking Then Exit Sub
    On Error Resume Next
    CancelTimer
    Python().CallUDF PYTHON_MODULE, "stop", Array("")
    Finish
End Sub

Private Sub Pause(ByVal words As String)
    On Error Resume Next
    waiting = True
    Application.StatusBar = Left$("RailCap: " & words, 250)
    KeepWaiting
End Sub

' A timer that outlives the add-in has Excel open it again.
Private Sub CancelTimer()
    On Error Resume Next
    If resumeAt <> 0 Then Application.OnTime resumeAt, ResumeMacro(), , False
    resumeAt = 0
End Sub

Private Function ResumeMacro() As String
    ResumeMacro = "'" & ThisWorkbook.Name & "'!RailCap_Resume"
End Function

Private Sub Converse(ByVal request As String, ByVal answer As Variant)
    Dim reply As Variant, reason As String
    On Error GoTo Failed
    talking = True
    waiting = False
    ' Esc would otherwise end the macro between two steps, with calculation off and a sheet half written.
    Application.EnableCancelKey = xlDisabled
    If request = "begin" Then Application.StatusBar = "RailCap: starting"
    Do
        reply = Python().CallUDF(PYTHON_MODULE, request, Array(answer), ThisWorkbook)
        request = "advance"
    Loop While Perform(CStr(reply(0)), CStr(reply(1)), CStr(reply(2)), answer)
    Exit Sub
Failed:
    reason = Err.Description
    StopTalking
    MsgBox "Excel cannot reach the RailCap program. In the Start menu, open RailCap command line and type railcap doctor." _
        & vbLf & vbLf & Left$(Split(reason & "Traceback", "Traceback")(0), 400), vbCritical, CAPTION_TEXT
End Sub

' True if Python awaits the answer, which is False where the planner cancelled.
Private Function Perform(ByVal verb As String, ByVal words As String, ByVal extra As String, ByRef answer As Variant) As Boolean
    answer = False
    Perform = True
    If verb <> "progress" Then Release
    Select Case verb
    Case "progress"
        Application.StatusBar = Left$("RailCap: " & words, 250)
        Hold
    Case "confirm"
        If MsgBox(words, vbOKCancel + vbExclamation + vbDefaultButton2, CAPTION_TEXT) = vbOK Then answer = "yes"
    Case "yes_or_no"
        Select Case MsgBox(words, vbYesNoCancel + vbQuestion, CAPTION_TEXT)
        Case vbYes: answer = "yes"
        Case vbNo: answer = "no"
        End Select
    Case "ask"
        answer = Application.InputBox(Prompt:=words, Title:=CAPTION_TEXT, Default:=extra, Type:=2)
    Case "pick_file", "pick_files"
        answer = Picked(msoFileDialogFilePicker, words, extra, verb = "pick_files")
    Case "save_as"
        answer = Application.GetSaveAsFilename("", extra, 1, words)
    Case "pick_folder"
        answer = Picked(msoFileDialogFolderPicker, words, "", False)
    Case "wait"
        Pause words
        Perform = False
    Case Else
        Finish
        If words <> "" Then MsgBox words, IIf(verb = "fail", vbExclamation, vbInformation), CAPTION_TEXT
        Perform = False
    End Select
End Function

' One path on each line.
Private Function Picked(ByVal kind As Long, ByVal heading As String, ByVal patterns As String, ByVal several As Boolean) As Variant
    Dim picker As Object, paths As String, i As Long
    Set picker = Application.FileDialog(kind)
    picker.Title = heading
    picker.AllowMultiSelect = several
    If patterns <> "" Then
        picker.Filters.Clear
        picker.Filters.Add "Suitable files", patterns
        picker.Filters.Add "All files", "*.*"
    End If
    Picked = False
    If picker.Show = 0 Then Exit Function
    For i = 1 To picker.SelectedItems.Count
        paths = paths & vbLf & picker.SelectedItems.Item(i)
    Next i
    Picked = Mid$(paths, 2)
End Function

Private Sub Hold()
    If Not holding Then
        oldScreenUpdating = Application.ScreenUpdating
        holding = True
    End If
    Application.ScreenUpdating = False
    ' Excel has no calculation mode while no workbook is open.
    If oldCalculation = 0 And Not Application.ActiveWorkbook Is Nothing Then
        oldCalculation = Application.Calculation
        Application.Calculation = xlCalculationManual
    End If
End Sub

Private Sub Release()
    On Error Resume Next
    If oldCalculation <> 0 Then Application.Calculation = oldCalculation
    If holding Then Application.ScreenUpdating = oldScreenUpdating
    oldCalculation = 0
    holding = False
End Sub

Private Sub Finish()
    On Error Resume Next
    talking = False
    waiting = False
    Release
    Application.StatusBar = oldStatusBar
End Sub
