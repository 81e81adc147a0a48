; The Windows installer. It installs for one user, so it needs no administrator.
; packaging/build gives VERSION, OUTPUT, and STAGE, which holds the folder Phasefit and remove.nsh.

Target amd64-unicode
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh

!define CLASSES "Software\Classes"
!define PROJECT_TYPE "Phasefit.Project"
!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Phasefit"

Name "Phasefit"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\Phasefit"
InstallDirRegKey HKCU "${UNINSTALL_KEY}" InstallLocation
BrandingText "Phasefit ${VERSION}"

VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "Phasefit"
VIAddVersionKey FileDescription "Phasefit installer"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "The Phasefit authors"

!define MUI_ICON "..\assets\icon\phasefit.ico"
!define MUI_UNICON "..\assets\icon\phasefit.ico"
!define MUI_FINISHPAGE_RUN "$INSTDIR\phasefit.exe"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A running program cannot be replaced or removed, and half an installation would be left.
!macro WaitUntilClosed
  ${Do}
    ${IfNot} ${FileExists} "$INSTDIR\phasefit.exe"
      ${Break}
    ${EndIf}
    ClearErrors
    FileOpen $0 "$INSTDIR\phasefit.exe" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "Phasefit is running. Close it, and then choose Retry." \
      /SD IDCANCEL IDRETRY +2
    Abort
  ${Loop}
!macroend

Section
  !insertmacro WaitUntilClosed
  SetOutPath "$INSTDIR"
  File /r "${STAGE}\Phasefit\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"

  ; The shortcut starts here, so that this is where the first Open and Save look.
  SetOutPath "$DOCUMENTS"
  CreateShortcut "$SMPROGRAMS\Phasefit.lnk" "$INSTDIR\phasefit.exe"

  WriteRegStr HKCU "${CLASSES}\.phasefit" "" "${PROJECT_TYPE}"
  WriteRegStr HKCU "${CLASSES}\${PROJECT_TYPE}" "" "Phasefit project"
  WriteRegStr HKCU "${CLASSES}\${PROJECT_TYPE}\DefaultIcon" "" "$INSTDIR\phasefit.exe,0"
  WriteRegStr HKCU "${CLASSES}\${PROJECT_TYPE}\shell\open\command" "" '"$INSTDIR\phasefit.exe" "%1"'
  ${RefreshShellIcons}

  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayName "Phasefit"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayIcon "$INSTDIR\phasefit.exe"
  WriteRegStr HKCU "${UNINSTALL_KEY}" Publisher "The Phasefit authors"
  WriteRegStr HKCU "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoRepair 1
  SectionGetSize 0 $0
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" EstimatedSize $0
SectionEnd

Section Uninstall
  !insertmacro WaitUntilClosed
  !include "${STAGE}\remove.nsh"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\Phasefit.lnk"

  ; Another program may have taken the extension since.
  ReadRegStr $0 HKCU "${CLASSES}\.phasefit" ""
  ${If} $0 == "${PROJECT_TYPE}"
    DeleteRegKey HKCU "${CLASSES}\.phasefit"
  ${EndIf}
  DeleteRegKey HKCU "${CLASSES}\${PROJECT_TYPE}"
  DeleteRegKey HKCU "${UNINSTALL_KEY}"
  ${RefreshShellIcons}
SectionEnd
