; The installer. build/installer.py defines the names in capitals that are not defined here.
Target ${TARGET}
!ifdef QUICK
    SetCompressor zlib
!else
    SetCompressor /SOLID lzma
    SetCompressorDictSize 64 ; MB: enough to see that the two programs are nearly the same
!endif
RequestExecutionLevel user
ManifestDPIAware true

!include LogicLib.nsh
!include MUI2.nsh

!define APPS_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\RailCap"
!define SHORTCUT "$SMPROGRAMS\RailCap command line.lnk"
!define EXIT_NOT_REGISTERED 3
!define EXIT_NOT_WRITABLE 5
!define EXIT_IN_USE 32

Name "RailCap ${VERSION}"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\RailCap"
InstallDirRegKey HKCU "${APPS_KEY}" InstallLocation
AllowSkipFiles off

!ifdef SIGN
    !finalize `${SIGN} "%1"` = 0
    !uninstfinalize `${SIGN} "%1"` = 0
!endif

!define MUI_FINISHPAGE_TEXT "Start Excel, and look for the RailCap tab. Click Analyse a timetable, or Open example."
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Fail status words
    MessageBox MB_OK|MB_ICONSTOP "${words}" /SD IDOK
    SetErrorLevel ${status}
    Quit
!macroend

; Excel holds the add-in and a DLL open, and Windows holds a running program.
!macro EachHeldFile action
    !insertmacro ${action} "RailCap.xlam"
    !insertmacro ${action} "railcap.exe"
    !insertmacro ${action} "railcapw.exe"
    !insertmacro ${action} "${DLL32}"
    !insertmacro ${action} "${DLL64}"
!macroend

!macro RetryOrQuit words
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "${words}" /SD IDCANCEL IDRETRY`
        SetErrorLevel ${EXIT_IN_USE}
        Quit
    ${EndIf}
!macroend

; Excel writes its list of add-ins back as it closes.
!macro RefuseWhileExcelRuns
    ${Do}
        FindWindow $0 "${EXCEL_WINDOW}"
        ${IfThen} $0 = 0 ${|} ${Break} ${|}
        !insertmacro RetryOrQuit "Excel is open, so nothing has been changed. Close it, then click Retry. If you see no Excel, end it in Task Manager."
    ${Loop}
!macroend

!macro RefuseIfHeld name
    ${DoWhile} ${FileExists} "$INSTDIR\${name}"
        ClearErrors
        FileOpen $0 "$INSTDIR\${name}" a
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        !insertmacro RetryOrQuit "${name} is in use, so nothing has been changed. Close Excel and any RailCap command line, then click Retry."
    ${Loop}
!macroend

!macro DeleteFile name
    Delete "$INSTDIR\${name}"
!macroend

; Only by name: the folder may hold the user's own files.
!macro DeleteProgram
    !insertmacro EachHeldFile DeleteFile
    Delete "$INSTDIR\THIRD-PARTY-LICENCES.txt"
    RMDir /r "$INSTDIR\railcap-runtime"
!macroend

Section
    !insertmacro RefuseWhileExcelRuns
    CreateDirectory "$INSTDIR"
    ClearErrors
    GetTempFileName $0 "$INSTDIR"
    ${If} ${Errors}
        !insertmacro Fail ${EXIT_NOT_WRITABLE} "You may not write to $INSTDIR. Choose another folder."
    ${EndIf}
    Delete $0
    !insertmacro EachHeldFile RefuseIfHeld
    !insertmacro DeleteProgram
    SetOutPath "$INSTDIR"
    File /r "${PROGRAM}\*"
    WriteUninstaller "$INSTDIR\Uninstall RailCap.exe"

    WriteRegStr HKCU "${APPS_KEY}" DisplayName "RailCap"
    WriteRegStr HKCU "${APPS_KEY}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${APPS_KEY}" Publisher "RailCap"
    WriteRegStr HKCU "${APPS_KEY}" DisplayIcon "$INSTDIR\railcap.exe"
    WriteRegStr HKCU "${APPS_KEY}" InstallLocation "$INSTDIR"
    WriteRegStr HKCU "${APPS_KEY}" UninstallString '"$INSTDIR\Uninstall RailCap.exe"'
    WriteRegStr HKCU "${APPS_KEY}" QuietUninstallString '"$INSTDIR\Uninstall RailCap.exe" /S'
    WriteRegDWORD HKCU "${APPS_KEY}" NoModify 1
    WriteRegDWORD HKCU "${APPS_KEY}" NoRepair 1
    SectionGetSize 0 $0
    WriteRegDWORD HKCU "${APPS_KEY}" EstimatedSize $0

    SetOutPath "$DOCUMENTS" ; where the shortcut starts
    CreateShortcut "${SHORTCUT}" "$SYSDIR\cmd.exe" '/k set "PATH=$INSTDIR;%PATH%" && railcap --help' "$INSTDIR\railcap.exe"

    nsExec::ExecToLog '"$INSTDIR\railcap.exe" addin install'
    Pop $0
    ${If} $0 != 0
        !insertmacro Fail ${EXIT_NOT_REGISTERED} "RailCap was copied, but could not be added to Excel. In the Start menu, open RailCap command line and type railcap doctor."
    ${EndIf}
SectionEnd

Section Uninstall
    !insertmacro RefuseWhileExcelRuns
    !insertmacro EachHeldFile RefuseIfHeld
    nsExec::ExecToLog '"$INSTDIR\railcap.exe" addin remove'
    Pop $0
    ${If} $0 != 0
        MessageBox MB_OK|MB_ICONEXCLAMATION "If Excel asks for RailCap.xlam, untick it in File > Options > Add-ins > Go." /SD IDOK
    ${EndIf}
    !insertmacro DeleteProgram
    Delete "$INSTDIR\Uninstall RailCap.exe"
    RMDir "$INSTDIR"
    ; A later installation in another folder owns these now.
    ReadRegStr $0 HKCU "${APPS_KEY}" InstallLocation
    ${If} $0 == $INSTDIR
        Delete "${SHORTCUT}"
        DeleteRegKey HKCU "${APPS_KEY}"
    ${EndIf}
SectionEnd
