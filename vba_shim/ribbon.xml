<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui">
  <ribbon>
    <tabs>
      <tab id="pmsTab" label="PMS">
        <group id="pmsSolve" label="Solve">
          <button id="pmsRun" label="Run" size="large" imageMso="MacroPlay" onAction="PmsRibbon"
                  screentip="Solve this workbook's model and write the result sheets"/>
          <button id="pmsFormulas" label="Formulas" size="large" imageMso="FunctionWizard" onAction="PmsRibbon"
                  screentip="Run, and also write the model as live cell formulas that need no add-in"/>
          <button id="pmsOptimize" label="Optimize" size="large" imageMso="WhatIfAnalysisMenu" onAction="PmsRibbon"
                  screentip="Run, and also find the best quantities within the limits of cost and weight"/>
          <button id="pmsCheck" label="Check" size="large" imageMso="ErrorChecking" onAction="PmsRibbon"
                  screentip="List the model's problems and select the first bad cell"/>
        </group>
        <group id="pmsModel" label="Model">
          <button id="pmsNew" label="New model" size="large" imageMso="FileNew" onAction="PmsRibbon"
                  screentip="Start a workbook from the template"/>
          <button id="pmsAddPhase" label="Add phase" size="large" imageMso="TableInsert" onAction="PmsRibbon"
                  screentip="Add a blank connection matrix for the current components"/>
        </group>
        <group id="pmsSetUp" label="Set-up">
          <button id="pmsSelfTest" label="Self-test" size="large" imageMso="Help" onAction="PmsRibbon"
                  screentip="Solve a published example in a new workbook, to confirm the installation"/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
