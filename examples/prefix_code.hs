-- Decodes a prefix code, given its tree. The inverse encodes: a leaf's range shows the way to it.

import Data.List (unfoldr)

-- A fork has the greatest symbol on its left.
data Code = Symbol Char | Fork Char Code Code deriving (Eq, Show)
data Bit = O | I deriving (Eq, Show)

-- case: decode ; Fork 'a' (Symbol 'a') (Fork 'b' (Symbol 'b') (Symbol 'n')) ; [I,O,O,I,I,O,I,I,O] ==> "banana"
-- fails: decode ; Fork 'a' (Symbol 'a') (Fork 'b' (Symbol 'b') (Symbol 'n')) ; [I]
decode :: Code -> [Bit] -> String
decode code = unfoldr next
  where
    next [] = Nothing
    next bits = Just (walk code bits)

walk :: Code -> [Bit] -> (Char, [Bit])
walk (Symbol symbol) bits = (symbol, bits)
walk (Fork middle left _) (O : bits) | symbol <= middle = (symbol, rest)
  where (symbol, rest) = walk left bits
walk (Fork middle _ right) (I : bits) | symbol > middle = (symbol, rest)
  where (symbol, rest) = walk right bits
