; Installs for the current user, which needs no administrator. /ALLUSERS, from an elevated console,
; installs for everyone. /PATH and /NOPATH answer the one question. /S is silent.
; windows_installer.py defines VERSION, FOLDER, ICON, KILOBYTES, OUTPUT and REMOVALS.
Unicode true
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include Sections.nsh
!include WinVer.nsh
!include x64.nsh

!define WINDOW "curvewise-window.exe"
!define CLASSES "Software\Classes"
!define STUDY "Curvewise.Study"
!define REGISTERED "Software\Microsoft\Windows\CurrentVersion\Uninstall\Curvewise"

Name "Curvewise"
OutFile "${OUTPUT}"
BrandingText "Curvewise ${VERSION}"
VIProductVersion "${VERSION}.0"
VIAddVersionKey "ProductName" "Curvewise"
VIAddVersionKey "FileDescription" "Curvewise installer"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "LegalCopyright" "MIT licence"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "$INSTDIR\${WINDOW}"
!define MUI_COMPONENTSPAGE_NODESC
!insertmacro MUI_PAGE_COMPONENTS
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

Var ForAll ; empty, or the program's flag for it

!macro Fail STATUS TEXT
  MessageBox MB_ICONSTOP "${TEXT}" /SD IDOK
  SetErrorLevel ${STATUS}
  Quit
!macroend

!macro _Given a SWITCH t f
  ${GetParameters} $R0
  ClearErrors
  ${GetOptions} $R0 "${SWITCH}" $R1
  IfErrors `${f}` `${t}`
!macroend
!define Given `"" Given`

!macro _IsAdministrator a b t f
  System::Call 'shell32::IsUserAnAdmin() i .R0'
  IntCmp $R0 0 `${f}` `${t}` `${t}`
!macroend
!define IsAdministrator `"" IsAdministrator ""`

Section "Curvewise"
  SectionIn RO
  ; Only an earlier version's own uninstaller knows which files it left.
  ReadRegStr $0 SHCTX "${REGISTERED}" "InstallLocation"
  ${If} $0 != ""
  ${AndIf} ${FileExists} "$0\uninstall.exe"
    !insertmacro WaitUntilClosed "$0\${WINDOW}"
    !insertmacro WaitUntilClosed "$0\curvewise.exe"
    ClearErrors
    ExecWait '"$0\uninstall.exe" /S _?=$0' $1
    ${If} ${Errors}
    ${OrIf} $1 != 0
      !insertmacro Fail 1603 "The older Curvewise in $0 could not be removed, so this one was not installed."
    ${EndIf}
    Delete "$0\uninstall.exe"
    RMDir "$0"
  ${EndIf}

  SetOutPath "$INSTDIR"
  File /r "${FOLDER}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  SetOutPath "$DOCUMENTS" ; where the shortcut starts
  CreateShortcut "$SMPROGRAMS\Curvewise.lnk" "$INSTDIR\${WINDOW}"

  WriteRegStr SHCTX "${CLASSES}\.curvewise" "" "${STUDY}"
  WriteRegStr SHCTX "${CLASSES}\${STUDY}" "" "Curvewise study"
  WriteRegStr SHCTX "${CLASSES}\${STUDY}\DefaultIcon" "" '"$INSTDIR\${WINDOW}",0'
  WriteRegStr SHCTX "${CLASSES}\${STUDY}\shell\open\command" "" '"$INSTDIR\${WINDOW}" "%1"'
  !insertmacro AnnounceFileTypes

  WriteRegStr SHCTX "${REGISTERED}" "DisplayName" "Curvewise"
  WriteRegStr SHCTX "${REGISTERED}" "DisplayVersion" "${VERSION}"
  WriteRegStr SHCTX "${REGISTERED}" "DisplayIcon" "$INSTDIR\${WINDOW}"
  WriteRegStr SHCTX "${REGISTERED}" "InstallLocation" "$INSTDIR"
  WriteRegStr SHCTX "${REGISTERED}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegStr SHCTX "${REGISTERED}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD SHCTX "${REGISTERED}" "EstimatedSize" ${KILOBYTES}
  WriteRegDWORD SHCTX "${REGISTERED}" "NoModify" 1
  WriteRegDWORD SHCTX "${REGISTERED}" "NoRepair" 1
SectionEnd

Section /o "Put curvewise on the PATH, for the command line" OnPath
  ClearErrors
  ExecWait '"$INSTDIR\${WINDOW}" --add-to-path $ForAll' $0
  ${If} ${Errors}
  ${OrIf} $0 != 0
    !insertmacro Fail 1603 "Curvewise was installed, but could not be put on the PATH."
  ${EndIf}
  WriteRegDWORD SHCTX "${REGISTERED}" "OnPath" 1
SectionEnd

Function .onInit
  ${IfNot} ${RunningX64}
  ${OrIfNot} ${AtLeastWin10}
  ${OrIfNot} ${AtLeastBuild} 17763 ; as Qt 6 needs
    !insertmacro Fail 1633 "Curvewise needs 64-bit Windows 10 (version 1809) or later."
  ${EndIf}
  SetRegView 64
  StrCpy $1 "$LOCALAPPDATA\Programs\Curvewise"
  ${If} ${Given} "/ALLUSERS"
    ${IfNot} ${IsAdministrator}
      !insertmacro Fail 740 "To install for all users, run the installer as an administrator."
    ${EndIf}
    SetShellVarContext all
    StrCpy $ForAll "--all-users"
    StrCpy $1 "$PROGRAMFILES64\Curvewise"
  ${EndIf}
  ${If} $INSTDIR == "" ; unless /D= gave one
    ReadRegStr $INSTDIR SHCTX "${REGISTERED}" "InstallLocation"
  ${EndIf}
  ${If} $INSTDIR == ""
    StrCpy $INSTDIR $1
  ${EndIf}
  ReadRegDWORD $0 SHCTX "${REGISTERED}" "OnPath"
  ${If} $0 == 1
  ${OrIf} ${Given} "/PATH"
    ${IfNot} ${Given} "/NOPATH"
      !insertmacro SelectSection ${OnPath}
    ${EndIf}
  ${EndIf}
FunctionEnd

Function un.onInit
  SetRegView 64
  ReadRegStr $0 HKLM "${REGISTERED}" "InstallLocation"
  ${If} $0 == $INSTDIR
    ${IfNot} ${IsAdministrator}
      ${IfNot} ${Silent}
        ExecShell "runas" "$INSTDIR\uninstall.exe"
      ${EndIf}
      SetErrorLevel 740
      Quit
    ${EndIf}
    SetShellVarContext all
    StrCpy $ForAll "--all-users"
  ${EndIf}
FunctionEnd

Section "Uninstall"
  !insertmacro WaitUntilClosed "$INSTDIR\${WINDOW}"
  !insertmacro WaitUntilClosed "$INSTDIR\curvewise.exe"
  ReadRegDWORD $0 SHCTX "${REGISTERED}" "OnPath"
  ${If} $0 == 1
    ExecWait '"$INSTDIR\${WINDOW}" --remove-from-path $ForAll'
  ${EndIf}
  ; File by file: someone may have saved their studies in this folder.
  !include /CHARSET=UTF8 "${REMOVALS}"
  ${If} ${FileExists} "$INSTDIR\curvewise.exe"
    !insertmacro Fail 1603 "Curvewise could not be removed from $INSTDIR."
  ${EndIf}
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\Curvewise.lnk"

  ReadRegStr $0 SHCTX "${CLASSES}\.curvewise" ""
  ${If} $0 == "${STUDY}"
    DeleteRegValue SHCTX "${CLASSES}\.curvewise" ""
    DeleteRegKey /ifempty SHCTX "${CLASSES}\.curvewise"
  ${EndIf}
  DeleteRegKey SHCTX "${CLASSES}\${STUDY}"
  DeleteRegKey SHCTX "${REGISTERED}"
  !insertmacro AnnounceFileTypes
SectionEnd
