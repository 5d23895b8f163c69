Attribute VB_Name = "PmsFunctions"
' The worksheet functions. Each hands the model's cells to pms_xl/excel/functions.py.
' They are volatile because their inputs are not among their arguments.
Option Explicit

Private Const ErrorMark As String = "#PMS:"

Public Function PMS_RELIABILITY(Optional times, Optional method, Optional runs, Optional seed) As Variant
    Application.Volatile
    PMS_RELIABILITY = Ask("PMS_RELIABILITY", Array(Empty, Empty, times, method, runs, seed))
End Function

Public Function PMS_UNRELIABILITY(Optional times, Optional method, Optional runs, Optional seed) As Variant
    Application.Volatile
    PMS_UNRELIABILITY = Ask("PMS_UNRELIABILITY", Array(Empty, Empty, times, method, runs, seed))
End Function

Public Function PMS_MTTF() As Variant
    Application.Volatile
    PMS_MTTF = Ask("PMS_MTTF", Array(Empty, Empty))
End Function

Public Function PMS_CUTSETS(Optional phase) As Variant
    Application.Volatile
    PMS_CUTSETS = Ask("PMS_CUTSETS", Array(Empty, Empty, phase))
End Function

Public Function PMS_IMPORTANCE() As Variant
    Application.Volatile
    PMS_IMPORTANCE = Ask("PMS_IMPORTANCE", Array(Empty, Empty))
End Function

Public Function PMS_PERCENTILE(p) As Variant
    Application.Volatile
    PMS_PERCENTILE = Ask("PMS_PERCENTILE", Array(Empty, Empty, p))
End Function

Public Function PMS_TIME_TO(reliability) As Variant
    Application.Volatile
    PMS_TIME_TO = Ask("PMS_TIME_TO", Array(Empty, Empty, reliability))
End Function

Public Function PMS_CHECK() As Variant
    Application.Volatile
    PMS_CHECK = Ask("PMS_CHECK", Array(Empty, Empty))
End Function

' The first two arguments, the workbook's name and its cells, are filled in here.
Private Function Ask(ByVal functionName As String, ByVal arguments As Variant) As Variant
    Dim answer As Variant, origin As Object
    On Error GoTo Failed
    ' The formula's own workbook. Only a call from other VBA has no cell, and means the active one.
    If TypeName(Application.Caller) = "Range" Then Set origin = Application.Caller Else Set origin = ActiveCell
    arguments(0) = origin.Worksheet.Parent.Name
    arguments(1) = ModelCells(origin.Worksheet.Parent)
    ' ThisWorkbook is the add-in: xlwings would run code embedded in the workbook given here.
    answer = XLPy.CallUDF("pms_xl.excel.functions", functionName, arguments, ThisWorkbook, origin)
    If VarType(answer) = vbString Then
        If Left(answer, Len(ErrorMark)) = ErrorMark Then answer = CVErr(CLng(Mid(answer, Len(ErrorMark) + 1)))
    End If
    Ask = answer
    Exit Function
Failed:
    If functionName = "PMS_CHECK" Then
        Ask = "Python could not be reached. In a terminal, run: pms-xl doctor. " & PmsLastLine(Err.Description)
    Else
        Ask = CVErr(xlErrNA)
    End If
End Function

' The values are read here, inside Excel's recalculation, so that data tables and Goal Seek see their trial values.
Private Function ModelCells(ByVal book As Object) As Variant
    Dim found() As Variant, i As Long, sheet As Object, area As Object
    ReDim found(0 To book.Worksheets.Count - 1)
    For i = 1 To book.Worksheets.Count
        Set sheet = book.Worksheets(i)
        found(i - 1) = Array(sheet.Name, 0, 0, Empty)
        Select Case Split(LCase(Trim(Replace(sheet.Name, ChrW(160), " "))) & " ", " ")(0)
            Case "mission", "components", "phases", "sequences", "usage", "subsystems", "common", "standby", "maintenance", "parameters", "life", "rbd", "ft", "paths", "cuts"
                Set area = WithoutEmptyRows(sheet.UsedRange)
                found(i - 1) = Array(sheet.Name, area.Row, area.Column, InputValues(area))
        End Select
    Next i
    ModelCells = found
End Function

' Formatting alone can stretch a used range to the last row.
Private Function WithoutEmptyRows(ByVal area As Object) As Object
    Dim half As Long
    Do While area.Rows.Count > 500
        half = area.Rows.Count \ 2
        If Application.WorksheetFunction.CountA(area.Resize(area.Rows.Count - half).Offset(half)) > 0 Then Exit Do
        Set area = area.Resize(half)
    Loop
    Set WithoutEmptyRows = area
End Function

' A cell that calls one of these functions is not read: that would be a circular reference.
Private Function InputValues(ByVal area As Object) As Variant
    Dim formulas As Variant, formula As Variant, callsUs As Boolean, r As Long, c As Long
    ' Excel withholds the formulas if a protected sheet hides them, or if one cell's text is very long.
    On Error Resume Next
    formulas = area.Formula
    On Error GoTo 0
    If IsArray(formulas) Then
        For Each formula In formulas
            If IsOwnFormula(formula) Then callsUs = True
        Next formula
    End If
    If Not callsUs Then
        InputValues = area.Value
        Exit Function
    End If
    For r = 1 To area.Rows.Count
        For c = 1 To area.Columns.Count
            If IsOwnFormula(formulas(r, c)) Then formulas(r, c) = "#PMS_" Else formulas(r, c) = area.Cells(r, c).Value
        Next c
    Next r
    InputValues = formulas
End Function

Private Function IsOwnFormula(ByVal formula As Variant) As Boolean
    If Left(formula, 1) = "=" Then IsOwnFormula = InStr(1, formula, "PMS_", vbTextCompare) > 0
End Function

' Help for the Function Wizard. Excel refuses it for a hidden workbook, which an add-in is.
Public Sub Auto_Open()
    Dim settings As Variant, wasAddIn As Boolean
    settings = Array("A time, or a range of times. If omitted, the Mission sheet's Target time.", _
                     "auto, exact, paper, sdp, hybrid or simulation.", _
                     "The number of runs of a sampled method.", "The seed of a sampled method.")
    On Error Resume Next
    wasAddIn = ThisWorkbook.IsAddin
    ThisWorkbook.IsAddin = False
    Application.MacroOptions Macro:="PMS_RELIABILITY", Category:="PMS", ArgumentDescriptions:=settings, _
        Description:="The probability that this workbook's system gets through its mission."
    Application.MacroOptions Macro:="PMS_UNRELIABILITY", Category:="PMS", ArgumentDescriptions:=settings, _
        Description:="The probability that the mission fails, to full precision however small."
    Application.MacroOptions Macro:="PMS_MTTF", Category:="PMS", _
        Description:="The mean time to failure, with missions repeated. #NUM! if it is infinite."
    Application.MacroOptions Macro:="PMS_CUTSETS", Category:="PMS", ArgumentDescriptions:=Array("The phase's name."), _
        Description:="A phase's minimal cut sets and their probabilities, likeliest first."
    Application.MacroOptions Macro:="PMS_IMPORTANCE", Category:="PMS", _
        Description:="Each component with its criticality, Birnbaum importance, RAW and RRW, the most critical first."
    Application.MacroOptions Macro:="PMS_PERCENTILE", Category:="PMS", ArgumentDescriptions:=Array("From 0 to 1, such as 0.95."), _
        Description:="A percentile of the unreliability, over the uncertain parameters and fitted lives."
    Application.MacroOptions Macro:="PMS_TIME_TO", Category:="PMS", ArgumentDescriptions:=Array("Between 0 and 1, such as 0.9."), _
        Description:="The time at which reliability falls to this level, with missions repeated. #NUM! if it never does."
    Application.MacroOptions Macro:="PMS_CHECK", Category:="PMS", _
        Description:="The problems in this workbook's model, as text."
    ThisWorkbook.IsAddin = wasAddIn
    ThisWorkbook.Saved = True
End Sub
