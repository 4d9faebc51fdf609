if exists('b:current_syntax')
  finish
endif

syntax iskeyword @,48-57,_,',192-255

syntax match lazuliOperator "[-+*/%<>=!&|:$^~@·×]\|\.\.\|`[^` ]\+`"
" The arrows and the mathematical operators, but for those that are names.
syntax match lazuliOperator "[⊥⊤]\@!\%([←-⇿]\|[∀-⋿]\|[⟰-⟿]\|[⨀-⫿]\)"
syntax match lazuliLambda "[λ\\]"
syntax match lazuliDefinition "^λ\@!\K\k*"
syntax match lazuliNumber "\<\d\+\%(\.\d\+\)\=\%([eE][-+]\=\d\+\)\=\>"
syntax match lazuliHole "[<>!|&$^~]\@1<!?\k*"
syntax match lazuliDirective "#\%(eval\|whnf\|check\|assert\|total\)\>"

syntax keyword lazuliKeyword let letrec in do typeof
" These are names where no keyword can stand.
syntax match lazuliKeyword "[ \t(]\@1<=\%(where\|rewrite\|calc\|by\)\>"
syntax match lazuliStructure "^\%(infix[lr]\=\ze\s\+\d\|postulate\ze\s[^=]\+:[^=]*$\)"
syntax keyword lazuliConditional if then else match with
syntax keyword lazuliStructure data record
syntax keyword lazuliImport import
syntax keyword lazuliBoolean true false
syntax match lazuliType "\<[A-Z]\k*\|⋆"

syntax match lazuliEscape "\\u{\x*}\|\\." contained
syntax region lazuliString start=+"+ skip=+\\.+ end=+"\|$+ contains=lazuliEscape

syntax keyword lazuliTodo TODO FIXME contained
syntax match lazuliComment "--.*" contains=lazuliTodo,@Spell
syntax match lazuliDocumentation "-- |.*" contains=lazuliTodo,@Spell
syntax region lazuliBlockComment start="{-" end="-}" contains=lazuliBlockComment,lazuliTodo,@Spell
syntax sync minlines=200

highlight default link lazuliOperator Operator
highlight default link lazuliLambda Keyword
highlight default link lazuliDefinition Function
highlight default link lazuliNumber Number
highlight default link lazuliHole Special
highlight default link lazuliDirective Statement
highlight default link lazuliKeyword Keyword
highlight default link lazuliConditional Conditional
highlight default link lazuliStructure Keyword
highlight default link lazuliImport Include
highlight default link lazuliBoolean Boolean
highlight default link lazuliType Type
highlight default link lazuliEscape SpecialChar
highlight default link lazuliString String
highlight default link lazuliTodo Todo
highlight default link lazuliComment Comment
highlight default link lazuliDocumentation SpecialComment
highlight default link lazuliBlockComment Comment

let b:current_syntax = 'lazuli'
