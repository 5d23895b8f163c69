Attribute VB_Name = "PmsButton"
' The only code in a model workbook. It names no program: the add-in does the work.
Option Explicit

Public Sub PMS_Button()
    On Error GoTo NoAddIn
    Application.Run "PMS_Run"
    Exit Sub
NoAddIn:
    MsgBox "The pms-xl add-in is not loaded. In a terminal, run: pms-xl addin install" & vbNewLine & _
           "Then restart Excel.", vbExclamation, "pms-xl"
End Sub
