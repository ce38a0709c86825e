# Splits one page into its fenced blocks. A block is named PAGE-LINE, after the line of its opening fence. Under `work` it writes:
#   blocks/PAGE.script            runs the page's sh blocks in order, and puts its saved files in place between them
#   programs/PAGE-LINE.cs         a csharp block, wrapped so that many share one project
#   blocks/BLOCK.KIND.expected    the text block that shows a block's output

function fail(message) {
  printf "%s:%d: %s\n", path, NR, message > "/dev/stderr"
  failed = 1
  exit 1
}

function add_step(command) {
  print command > (work "/blocks/" page ".script")
}

function write_block(name,    i, file) {
  file = work "/blocks/" name
  printf "" > file
  for (i = 1; i <= count; i++)
    print lines[i] > file
  close(file)
}

function write_commands(in_checkout,    file) {
  write_block(block ".sh")
  file = "\"$work/blocks/" block ".sh\""
  add_step("echo '" page ", line " start ":'; cat " file)
  if (in_checkout)
    add_step("pushd \"$checkout\" > /dev/null")
  add_step("source " file " > " file ".printed")
  if (in_checkout)
    add_step("popd > /dev/null")
}

function copy_lines(first, last, file,    i) {
  printf "#line %d \"%s\"\n", start + first, path > file
  for (i = first; i <= last; i++)
    print lines[i] > file
}

# A project may have only one file of top-level statements. So they become a lambda, which infers its return type as they would, in a
# namespace of its own.
function write_program(    file, body, types, i, modifier, space) {
  for (body = 1; body <= count; body++) {
    if (lines[body] !~ /^(using (static )?[A-Za-z0-9_.]+( = [^;]+)?;.*|\/\/.*|)$/)
      break
  }
  for (types = body; types <= count; types++) {
    if (lines[types] ~ /^((public|internal|file|sealed|static|abstract|readonly|ref|partial) )*(class|record|struct|interface|enum) /)
      break
  }
  for (i = body; i < types; i++) {
    if (lines[i] ~ /(^|[ (])await /)
      modifier = "async "
  }
  space = "Block_" block
  gsub(/[^A-Za-z0-9]/, "_", space)

  file = work "/programs/" block ".cs"
  copy_lines(1, body - 1, file)
  print "namespace " space ";" > file
  print "[Manual.Block(\"" page "\", " start ")]" > file
  print "static class Program { public static readonly System.Delegate Statements = " modifier "(string[] args) => {" > file
  copy_lines(body, types - 1, file)
  print "}; }" > file
  copy_lines(types, count, file)
  close(file)
}

function end_block(    shown) {
  shown = awaits_output
  awaits_output = ""
  if (kind == "sh" || kind == "sh checkout") {
    write_commands(kind == "sh checkout")
    awaits_output = block ".sh"
  } else if (kind == "csharp") {
    write_program()
    awaits_output = block ".cs"
  } else if (kind == "text" && shown != "") {
    write_block(shown ".expected")
  } else if (match(prose, /[Ss]ave [^.`]*as `[A-Za-z0-9_.-]+`/)) {
    split(substr(prose, RSTART, RLENGTH), quoted, "`")
    write_block(block ".saved")
    add_step("cp \"$work/blocks/" block ".saved\" " quoted[2])
  }
  prose = ""
}

start && /^ *```$/ { end_block(); start = 0; next }
start { lines[++count] = substr($0, indent + 1); next }

/^ *```/ {
  indent = index($0, "`") - 1
  kind = substr($0, indent + 4)
  if (kind ~ /^(sh|bash|shell|zsh|console|cs|c#|C#|csharp)( |$)/ && kind !~ /^(sh|sh checkout|csharp)$/)
    fail("a block fenced as '" kind "' would not be run. Use sh, sh checkout or csharp.")
  start = NR
  block = page "-" start
  count = 0
  next
}

/^#/ { awaits_output = "" }

# `prose` is the paragraph before a block.
/^$/ { paragraph_ended = 1; next }
{ prose = (paragraph_ended ? "" : prose " ") $0; paragraph_ended = 0 }

END {
  if (start && !failed)
    fail("the block of line " start " is not closed.")
}
