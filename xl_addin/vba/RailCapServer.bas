Option Explicit
Option Private Module
' Starts the RailCap program and reaches it through xlwings' DLL.
' A cell can call any public function, so none takes a path or a command: both come from this add-in alone.

#If Win64 Then
Private Const DLL_NAME As String = "{dll64}"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "{dll64}" (ByRef result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#Else
Private Const DLL_NAME As String = "{dll32}"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "{dll32}" (ByRef result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#End If
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr
Private Declare PtrSafe Function GetShortPathNameW Lib "kernel32" (ByVal longName As LongPtr, ByVal shortName As LongPtr, ByVal room As Long) As Long

Public Const PYTHON_MODULE As String = "xl_addin.server"
' Set when the program would not start, so that a thousand cells do not each wait for it. A button clears it.
Public startFailed As Boolean
Private commandText As String

' The DLL starts the program if it is not running.
Public Function Python() As Object
    Dim result As Variant, dllPath As String
    If startFailed Then Err.Raise 1000, "RailCap", "The program did not start."
    startFailed = True
    If commandText = "" Then
        dllPath = ThisWorkbook.Path & "\" & DLL_NAME
        If LoadLibraryW(StrPtr(dllPath)) = 0 Then Err.Raise 1000, "RailCap", dllPath & " is missing or blocked."
        commandText = """" & NarrowPath({program}) & """ {arguments} $(CLSID)"
    End If
    If XLPyDLLActivateAuto(result, commandText, 1) <> 0 Then Err.Raise 1000, "RailCap", CStr(result)
    startFailed = False
    Set Python = result
End Function

' If Excel stays open after all, the next call starts the program again.
Public Sub EndProgram()
    Dim result As Variant
    If commandText = "" Then Exit Sub
    XLPyDLLActivateAuto result, commandText, -1
    ' Another command gets another GUID from the DLL. COM may still send the old one to the ended program.
    commandText = commandText & " "
End Sub

' The DLL cannot take letters outside the code page, so such a path goes by its short name.
Private Function NarrowPath(ByVal fullPath As String) As String
    Dim buffer As String, size As Long
    NarrowPath = fullPath
    If Not fullPath Like "*[! -~]*" Then Exit Function
    buffer = Space$(1024)
    size = GetShortPathNameW(StrPtr(fullPath), StrPtr(buffer), 1024)
    If size > 0 And size < 1024 Then NarrowPath = Left$(buffer, size)
End Function
