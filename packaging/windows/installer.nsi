; Installs for the current user only, so it needs no administrator.
; windows_installer.py defines VERSION, FOLDER, ICON, KILOBYTES, OUTPUT and REMOVALS.
Unicode true
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma

!include LogicLib.nsh
!include MUI2.nsh
!include x64.nsh

!define WINDOW "curvewise-window.exe"
!define CLASSES "Software\Classes"
!define STUDY "Curvewise.Study"
!define REGISTERED "Software\Microsoft\Windows\CurrentVersion\Uninstall\Curvewise"

Name "Curvewise"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\Curvewise"
InstallDirRegKey HKCU "${REGISTERED}" "InstallLocation"
BrandingText "Curvewise ${VERSION}"
VIProductVersion "${VERSION}.0"
VIAddVersionKey "ProductName" "Curvewise"
VIAddVersionKey "FileDescription" "Curvewise installer"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "LegalCopyright" "MIT licence"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "$INSTDIR\${WINDOW}"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

; Windows cannot replace a running program, and half a replacement would mix two versions.
!macro WaitUntilClosed PROGRAM
  ${DoWhile} ${FileExists} "${PROGRAM}"
    ClearErrors
    FileOpen $1 "${PROGRAM}" a
    ${IfNot} ${Errors}
      FileClose $1
      ${Break}
    ${EndIf}
    ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION \
        "Curvewise is running. Close it, then choose Retry." /SD IDCANCEL IDCANCEL`
      Abort
    ${EndIf}
  ${Loop}
!macroend

!macro AnnounceFileTypes
  System::Call 'shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)'
!macroend

Function .onInit
  ${IfNot} ${RunningX64}
    MessageBox MB_ICONSTOP "Curvewise needs 64-bit Windows." /SD IDOK
    Abort
  ${EndIf}
FunctionEnd

Section
  ; Only an earlier version's own uninstaller knows which files it left.
  ReadRegStr $0 HKCU "${REGISTERED}" "InstallLocation"
  ${If} $0 != ""
  ${AndIf} ${FileExists} "$0\uninstall.exe"
    !insertmacro WaitUntilClosed "$0\${WINDOW}"
    !insertmacro WaitUntilClosed "$0\curvewise.exe"
    ExecWait '"$0\uninstall.exe" /S _?=$0'
    Delete "$0\uninstall.exe"
    RMDir "$0"
  ${EndIf}

  SetOutPath "$INSTDIR"
  File /r "${FOLDER}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  SetOutPath "$DOCUMENTS" ; where the shortcut starts
  CreateShortcut "$SMPROGRAMS\Curvewise.lnk" "$INSTDIR\${WINDOW}"

  WriteRegStr HKCU "${CLASSES}\.curvewise" "" "${STUDY}"
  WriteRegStr HKCU "${CLASSES}\${STUDY}" "" "Curvewise study"
  WriteRegStr HKCU "${CLASSES}\${STUDY}\DefaultIcon" "" '"$INSTDIR\${WINDOW}",0'
  WriteRegStr HKCU "${CLASSES}\${STUDY}\shell\open\command" "" '"$INSTDIR\${WINDOW}" "%1"'
  !insertmacro AnnounceFileTypes

  WriteRegStr HKCU "${REGISTERED}" "DisplayName" "Curvewise"
  WriteRegStr HKCU "${REGISTERED}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${REGISTERED}" "DisplayIcon" "$INSTDIR\${WINDOW}"
  WriteRegStr HKCU "${REGISTERED}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${REGISTERED}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${REGISTERED}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${REGISTERED}" "EstimatedSize" ${KILOBYTES}
  WriteRegDWORD HKCU "${REGISTERED}" "NoModify" 1
  WriteRegDWORD HKCU "${REGISTERED}" "NoRepair" 1
SectionEnd

Section "Uninstall"
  !insertmacro WaitUntilClosed "$INSTDIR\${WINDOW}"
  !insertmacro WaitUntilClosed "$INSTDIR\curvewise.exe"
  ; File by file: someone may have saved their studies in this folder.
  !include /CHARSET=UTF8 "${REMOVALS}"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\Curvewise.lnk"

  ReadRegStr $0 HKCU "${CLASSES}\.curvewise" ""
  ${If} $0 == "${STUDY}"
    DeleteRegValue HKCU "${CLASSES}\.curvewise" ""
    DeleteRegKey /ifempty HKCU "${CLASSES}\.curvewise"
  ${EndIf}
  DeleteRegKey HKCU "${CLASSES}\${STUDY}"
  DeleteRegKey HKCU "${REGISTERED}"
  !insertmacro AnnounceFileTypes
SectionEnd
