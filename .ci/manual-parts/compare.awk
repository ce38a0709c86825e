# Exits with 0 if the file `printed` agrees with the input, which is the output that a page shows.
# Blank lines, the width of spaces and times do not count. A shown line of three dots stands for any number of lines.

BEGIN {
  # Another register width changes the last digits, and the iterations of a nonlinear step a few more.
  RELATIVE = 1e-5
  ABSOLUTE = 1e-9
  NUMBER = "-?[0-9]+(\\.[0-9]+)?([eE][-+]?[0-9]+)?"
}

function tidy(line) {
  gsub(/[ \t\r]+/, " ", line)
  gsub(/^ | $/, "", line)
  sub(/^seconds .*/, "seconds", line)
  gsub(/"seconds": ?[^,}]*/, "\"seconds\"", line)
  return line
}

function abs(x) { return x < 0 ? -x : x }

# One in the last digit shown, by which two close numbers may round apart. A whole number is not taken to be rounded.
function last_digit(number,    parts, point) {
  split(number, parts, /[eE]/)
  point = index(parts[1], ".")
  return point || parts[2] != "" ? 10 ^ (parts[2] - (point ? length(parts[1]) - point : 0)) : 0
}

function lines_agree(wanted, got,    before, number) {
  while (match(wanted, NUMBER)) {
    before = substr(wanted, 1, RSTART - 1)
    number = substr(wanted, RSTART, RLENGTH)
    wanted = substr(wanted, RSTART + RLENGTH)
    if (!match(got, NUMBER) || substr(got, 1, RSTART - 1) != before)
      return 0
    if (abs(substr(got, RSTART, RLENGTH) - number) > RELATIVE * abs(number) + last_digit(number) + ABSOLUTE)
      return 0
    got = substr(got, RSTART + RLENGTH)
  }
  return wanted == got
}

function rest_agrees(i, j) {
  for (; i <= shown_count && shown[i] != "..."; i++) {
    if (j > actual_count || !lines_agree(shown[i], actual[j++]))
      return 0
  }
  if (i > shown_count)
    return j > actual_count
  for (; j <= actual_count + 1; j++) {
    if (rest_agrees(i + 1, j))
      return 1
  }
  return 0
}

NF { shown[++shown_count] = tidy($0) }

END {
  while ((getline line < printed) > 0) {
    if (tidy(line) != "")
      actual[++actual_count] = tidy(line)
  }
  exit !rest_agrees(1, 1)
}
