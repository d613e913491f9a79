-- A printer that is written with `++`. The inverse is a parser.

import Data.List (intercalate)

data Outline = Yes | No | Group [Outline] deriving (Eq, Show)

-- case: render ; Group [Yes,Group [No,Yes],Group []] ==> "[yes, [no, yes], []]"
-- fails backward: render ; "[yes,no]"
render :: Outline -> String
render Yes = "yes"
render No = "no"
render (Group parts) = "[" ++ intercalate ", " (map render parts) ++ "]"
