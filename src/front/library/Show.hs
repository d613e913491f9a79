-- Showing values as text.
module Text.Show
  ( ShowS, Show(..), shows, showChar, showString, showParen, showLitChar
  ) where

-- | A printer, which puts its text before the text that follows.
type ShowS = String -> String

-- | Numbers, characters, lists, tuples and data types, as derived.
class Show a where
  -- | A printer for the value, as an operand at this precedence.
  showsPrec :: Int -> a -> ShowS
  -- | The value as text.
  show :: a -> String
  -- | A printer for a list of such values.
  showList :: [a] -> ShowS
  show value = showsPrec 0 value ""
  showList values rest = case values of
    [] -> '[' : ']' : rest
    first : others -> '[' : showsPrec 0 first (showElements others rest)

showElements :: Show a => [a] -> ShowS
showElements [] rest = ']' : rest
showElements (value : values) rest = ',' : showsPrec 0 value (showElements values rest)

instance Show Char where
  showsPrec _ c rest
    | c == '\'' = '\'' : '\\' : '\'' : '\'' : rest
    | otherwise = '\'' : showLitChar c ('\'' : rest)
  showList text rest = '"' : showQuoted text rest

showQuoted :: String -> ShowS
showQuoted [] rest = '"' : rest
showQuoted (c : cs) rest
  | c == '"' = '\\' : '"' : showQuoted cs rest
  | otherwise = showLitChar c (showQuoted cs rest)

instance Show a => Show [a] where
  showsPrec _ values rest = showList values rest

instance Num a => Show a where
  showsPrec precedence n rest
    | n >= 0 = showDigits n rest
    | precedence > 6 = '(' : '-' : showMagnitude n (')' : rest)
    | otherwise = '-' : showMagnitude n rest

instance Enumeration a => Show a where
  showsPrec _ value rest = primConstructorName value ++ rest
  show value = primConstructorName value

instance Algebraic a => Show a where
  showsPrec precedence value rest = primShowsPrec precedence value rest

-- The decimal digits of a number that is not negative.
showDigits :: Integral a => a -> ShowS
showDigits n rest
  | n < 10 = decimalDigit n : rest
  | otherwise = showDigits (n `div` 10) (decimalDigit (n `mod` 10) : rest)

-- The digits of a negative number. The least one has no negation, so a digit is split off first.
showMagnitude :: Integral a => a -> ShowS
showMagnitude n rest
  | n `quot` 10 == 0 = decimalDigit (negate n) : rest
  | otherwise = showDigits (negate (n `quot` 10)) (decimalDigit (negate (n `rem` 10)) : rest)

decimalDigit :: Integral a => a -> Char
decimalDigit n = primChr (fromIntegral n + 48)

-- | A printer for the value.
shows :: Show a => a -> ShowS
shows value rest = showsPrec 0 value rest

-- | A printer for one character, as it is.
showChar :: Char -> ShowS
showChar c rest = c : rest

-- | A printer for a string, as it is.
showString :: String -> ShowS
showString text rest = text ++ rest

-- | Puts a printer's text in parentheses, if the condition holds.
showParen :: Bool -> ShowS -> ShowS
showParen isNeeded printer rest = if isNeeded then '(' : printer (')' : rest) else printer rest

-- | A printer for a character as it stands in a literal, with Haskell's escapes.
showLitChar :: Char -> ShowS
showLitChar c rest
  | c == '\\' = '\\' : '\\' : rest
  | isBetween ' ' '~' c = c : rest
  | isBetween '\a' '\r' c = '\\' : "abtnvfr" !! (ord c - 7) : rest
  | c == '\SO' = '\\' : 'S' : 'O' : keptApart (== 'H') rest
  | c < ' ' = '\\' : controlNames !! ord c ++ rest
  | c == '\DEL' = "\\DEL" ++ rest
  | otherwise = '\\' : showDigits (ord c) (keptApart isDigit rest)

-- Puts the empty escape before a character that would be read as part of the escape before it.
keptApart :: (Char -> Bool) -> ShowS
keptApart wouldJoin (c : rest) | wouldJoin c = '\\' : '&' : c : rest
keptApart _ rest = rest

-- ASCII's names for the codes 0 to 32.
controlNames :: [String]
controlNames =
  [ "NUL", "SOH", "STX", "ETX", "EOT", "ENQ", "ACK", "BEL", "BS", "HT", "LF", "VT", "FF", "CR"
  , "SO", "SI", "DLE", "DC1", "DC2", "DC3", "DC4", "NAK", "SYN", "ETB", "CAN", "EM", "SUB", "ESC"
  , "FS", "GS", "RS", "US", "SP"
  ]
