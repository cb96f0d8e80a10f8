# packbridge shim, format 2
$node = '@node@'
$script = '@script@'

# PowerShell gives a script other arguments than it gives a program: it drops `--`, makes an array of `a,b`, splits
# `-a:b`, and reads `1.10` as a number. So each value is set beside the text that was typed. Nothing is evaluated again.
function Restore-Arguments($call, $values) {
  $text = (Get-PSCallStack)[2].Position.StartScriptPosition.GetFullScript()
  $command = [Management.Automation.Language.Parser]::ParseInput($text, [ref] $null, [ref] $null).Find({
      $args[0] -is [Management.Automation.Language.CommandAst] -and
      $args[0].Extent.StartLineNumber -eq $call.ScriptLineNumber -and
      $args[0].Extent.StartColumnNumber -eq $call.OffsetInLine
    }, $true)
  $words = @($command.CommandElements | Select-Object -Skip 1)

  # How many of the values each word stands for. A splatted variable has those that are left.
  $dashes = $words | Where-Object { $_.Extent.Text -eq '--' } | Select-Object -First 1
  $counts = @($words | ForEach-Object { if ($_ -eq $dashes -or $_.Splatted) { 0 } elseif ($_.Argument) { 2 } else { 1 } })
  $left = $values.Count - ($counts | Measure-Object -Sum).Sum
  $splats = @($words | Where-Object { $_.Splatted }).Count
  if (-not $command -or $splats -gt 1 -or ($left -ne 0 -and $splats -eq 0)) { return $values }

  $at = 0
  for ($index = 0; $index -lt $words.Count; $index++) {
    $word = $words[$index]
    $count = if ($word.Splatted) { $left } else { $counts[$index] }
    if ($word -eq $dashes -or $word.GetType().Name -eq 'ConstantExpressionAst') { $word.Extent.Text }
    elseif ($word.Argument) { "$($values[$at])$($values[$at + 1] -join ',')" }
    elseif ($word.GetType().Name -eq 'ArrayLiteralAst') { Join-List $word.Elements $values[$at] }
    elseif ($count -gt 0) { $values[$at..($at + $count - 1)] | ForEach-Object { $_ } }
    $at += $count
  }
}

# `a,b` is one argument, and `a, b` is two.
function Join-List($words, $values) {
  $argument = ''
  for ($index = 0; $index -lt $words.Count; $index++) {
    $word = $words[$index]
    if ($index -gt 0) {
      $argument += ','
      if ($word.Extent.StartOffset - $words[$index - 1].Extent.EndOffset -gt 1) { $argument; $argument = '' }
    }
    $argument += if ($word.GetType().Name -eq 'ConstantExpressionAst') { $word.Extent.Text } else { $values[$index] }
  }
  $argument
}

Set-StrictMode -Off
$arguments = $args
# With `-File` there is no typed line, and in constrained language mode no parser.
if ($MyInvocation.Line) { try { $arguments = @(Restore-Arguments $MyInvocation $args) } catch { } }
if ($MyInvocation.ExpectingInput) { $input | & $node $script $arguments } else { & $node $script $arguments }
exit $LASTEXITCODE
