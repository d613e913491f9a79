-- A printer of formulas. Run backward it is a parser, which rejects text that it could not print.

import Data.Char (isAsciiLower)

data Formula
  = Variable Char
  | Not Formula
  | Binary Formula Connective Formula
  deriving (Eq, Show)

data Connective = And | Or deriving (Eq, Show)

-- case: render ; Binary (Not (Variable 'p')) Or (Binary (Variable 'q') And (Variable 'r')) ==> "(~p|(q&r))"
-- fails backward: render ; "(p&q"
-- fails: render ; Variable '('
render :: Formula -> String
render formula = before formula ""

-- The first character shows which clause printed it.
before :: Formula -> String -> String
before (Variable name) rest | isAsciiLower name = name : rest
before (Not inner) rest = '~' : before inner rest
before (Binary left connective right) rest =
  '(' : before left (symbol connective : before right (')' : rest))

symbol :: Connective -> Char
symbol And = '&'
symbol Or = '|'
