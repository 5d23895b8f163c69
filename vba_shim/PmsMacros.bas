Attribute VB_Name = "PmsMacros"
' The ribbon's and the button's macros. Each hands over to pms_xl/excel/macros.py.
Option Explicit

Public Sub PMS_Run()
    HandOver "run()"
End Sub

Public Sub PMS_RunWithFormulas()
    HandOver "run_with_formulas()"
End Sub

Public Sub PMS_Optimize()
    HandOver "optimize()"
End Sub

Public Sub PMS_CheckModel()
    HandOver "check()"
End Sub

Public Sub PMS_NewModel()
    Workbooks.Add
    HandOver "new_model()"
End Sub

Public Sub PMS_AddPhase()
    PmsAddPhaseNamed InputBox("Name of the phase:", "pms-xl")
End Sub

Public Sub PmsAddPhaseNamed(ByVal phaseName As String)
    If Trim(phaseName) <> "" Then HandOver "add_phase('" & PmsCoded(phaseName) & "')"
End Sub

Public Sub PMS_SelfTest()
    Workbooks.Add
    HandOver "self_test()"
End Sub

Public Sub PmsRibbon(control As Object)
    Select Case control.ID
        Case "pmsRun"
            PMS_Run
        Case "pmsFormulas"
            PMS_RunWithFormulas
        Case "pmsOptimize"
            PMS_Optimize
        Case "pmsCheck"
            PMS_CheckModel
        Case "pmsNew"
            PMS_NewModel
        Case "pmsAddPhase"
            PMS_AddPhase
        Case "pmsSelfTest"
            PMS_SelfTest
    End Select
End Sub

Private Sub HandOver(ByVal macroCall As String)
    Dim calculation As Long, events As Boolean, alerts As Boolean, failure As String
    If ActiveWorkbook Is Nothing Then
        MsgBox "Open a model first, or press New model.", vbInformation, "pms-xl"
        Exit Sub
    End If
    calculation = Application.Calculation
    events = Application.EnableEvents
    alerts = Application.DisplayAlerts
    On Error GoTo Stopped
    If calculation = xlCalculationManual Then Application.Calculate
    ' With alerts on, Excel interrupts a long wait for Python again and again.
    Application.DisplayAlerts = False
    ' On a Mac this returns at once, while Python is still at work.
    If RunPython("import pms_xl.excel.macros as macros; macros." & macroCall) = -1 Then GoTo Restore
    Application.DisplayAlerts = alerts
    Exit Sub
Stopped:
    failure = Err.Description
Restore:
    ' Python restores these itself, unless it was killed.
    Application.Calculation = calculation
    Application.EnableEvents = events
    Application.DisplayAlerts = alerts
    Application.ScreenUpdating = True
    Application.StatusBar = False
    If failure <> "" Then ShowError "", failure
End Sub
