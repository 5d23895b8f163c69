Attribute VB_Name = "PmsSettings"
' Stands in for xlwings' GetConfig, which would read the active workbook and its folder.
' The interpreter is filled in when the add-in is built.
Option Explicit

Public Function GetConfig(ByVal configKey As String, Optional ByVal fallback As String = "", _
                          Optional ByVal source As String = "") As Variant
    Select Case configKey
        Case "INTERPRETER_WIN"
            GetConfig = "<windows python>"
        Case "INTERPRETER_MAC"
            GetConfig = "<mac python>"
        Case "USE UDF SERVER"
            GetConfig = True
        Case "ADD_WORKBOOK_TO_PYTHONPATH"
            GetConfig = "false"
        Case Else
            GetConfig = fallback
    End Select
End Function

' Text as hexadecimal digits, so that it can never act in a shell or Python command.
Public Function PmsCoded(ByVal plainText As String) As String
    Dim i As Long, coded As String
    For i = 1 To Len(plainText)
        coded = coded & Right("000" & Hex(AscW(Mid(plainText, i, 1))), 4)
    Next i
    PmsCoded = coded
End Function
