-- Characters. Beyond Latin-1, a function that would need Unicode's tables stops the run.
module Data.Char
  ( chr, isAscii, isLatin1, isAsciiUpper, isAsciiLower, isDigit, isOctDigit, isHexDigit,
    isControl, isSpace, isSeparator, isUpper, isLower, isAlpha, isLetter, isNumber, isAlphaNum,
    isPrint, isMark, isSymbol, isPunctuation, toUpper, toTitle, toLower, digitToInt, intToDigit,
    GeneralCategory(..), generalCategory
  ) where

-- | The character with this code. Stops if there is none.
chr :: Int -> Char
chr code
  | code >= 0 && code <= lastCode .&. maxBound = primChr code
  | otherwise = error "Prelude.chr: bad argument"

-- 0x10FFFF, written so that it is -1 on a 16-bit word, where that literal would be refused.
lastCode :: Int
lastCode = 17 `shiftL` 16 - 1

isBetween :: Char -> Char -> Char -> Bool
isBetween low high c = low <= c && c <= high

beyondLatin1 :: a
beyondLatin1 = error "Data.Char: revtail knows the classes and cases of Latin-1 characters only"

-- | Whether its code is below 128.
isAscii :: Char -> Bool
isAscii c = c <= '\127'

-- | Whether its code is below 256.
isLatin1 :: Char -> Bool
isLatin1 c = c <= '\255'

-- | Whether it is one of `A` to `Z`.
isAsciiUpper :: Char -> Bool
isAsciiUpper c = isBetween 'A' 'Z' c

-- | Whether it is one of `a` to `z`.
isAsciiLower :: Char -> Bool
isAsciiLower c = isBetween 'a' 'z' c

-- | Whether it is one of `0` to `9`.
isDigit :: Char -> Bool
isDigit c = isBetween '0' '9' c

-- | Whether it is one of `0` to `7`.
isOctDigit :: Char -> Bool
isOctDigit c = isBetween '0' '7' c

-- | Whether it is a hexadecimal digit, in either case.
isHexDigit :: Char -> Bool
isHexDigit c = isBetween '0' '9' c || isBetween 'a' 'f' c || isBetween 'A' 'F' c

-- | Whether it is a control character.
isControl :: Char -> Bool
isControl c = c < ' ' || isBetween '\127' '\159' c

-- | Whether it is a space, a tab or a line break.
isSpace :: Char -> Bool
isSpace c = if isAscii c then c == ' ' || isBetween '\t' '\r' c else isWideSpace c

-- | Whether it is a space, or Unicode's line or paragraph separator.
isSeparator :: Char -> Bool
isSeparator c = c == ' ' || isWideSpace c || isBetween '\x2028' '\x2029' c

-- Unicode's spaces beyond ASCII.
isWideSpace :: Char -> Bool
isWideSpace c =
  c == '\xA0' || c == '\x1680' || isBetween '\x2000' '\x200A' c
    || c == '\x202F' || c == '\x205F' || c == '\x3000'

-- | Whether it is an upper-case letter. Latin-1 only.
isUpper :: Char -> Bool
isUpper c
  | isAscii c = isAsciiUpper c
  | isLatin1 c = isBetween '\192' '\222' c && c /= '\215'
  | otherwise = beyondLatin1

-- | Whether it is a lower-case letter. Latin-1 only.
isLower :: Char -> Bool
isLower c
  | isAscii c = isAsciiLower c
  | isLatin1 c = c == '\181' || c >= '\223' && c /= '\247'
  | otherwise = beyondLatin1

-- | Whether it is a letter. Latin-1 only.
isAlpha :: Char -> Bool
isAlpha c
  | isAscii c = isAsciiLower c || isAsciiUpper c
  | isLatin1 c = c == '\170' || c == '\181' || c == '\186' || c >= '\192' && c /= '\215' && c /= '\247'
  | otherwise = beyondLatin1

-- | The same as `isAlpha`.
isLetter :: Char -> Bool
isLetter c = isAlpha c

-- | Whether it is a digit, a superscript digit or a fraction. Latin-1 only.
isNumber :: Char -> Bool
isNumber c
  | isAscii c = isDigit c
  | isLatin1 c = isBetween '\178' '\179' c || c == '\185' || isBetween '\188' '\190' c
  | otherwise = beyondLatin1

-- | Whether it is a letter or a number. Latin-1 only.
isAlphaNum :: Char -> Bool
isAlphaNum c = isAlpha c || isNumber c

-- | Whether it can be printed. Latin-1 only.
isPrint :: Char -> Bool
isPrint c = if isLatin1 c then not (isControl c) && c /= '\173' else beyondLatin1

-- | Whether it is a combining mark. Latin-1 only, which has none.
isMark :: Char -> Bool
isMark c = if isLatin1 c then False else beyondLatin1

-- | Whether it is a mathematical, currency or other symbol. Latin-1 only.
isSymbol :: Char -> Bool
isSymbol c
  | isAscii c = c == '$' || c == '+' || isBetween '<' '>' c || c == '^' || c == '`' || c == '|' || c == '~'
  | isLatin1 c =
      isBetween '\162' '\177' c && c /= '\167' && c /= '\170' && c /= '\171' && c /= '\173'
        || c == '\180' || c == '\184' || c == '\215' || c == '\247'
  | otherwise = beyondLatin1

-- | Whether it is a punctuation mark, bracket or quote. Latin-1 only.
isPunctuation :: Char -> Bool
isPunctuation c = isPrint c && not (isAlphaNum c || isSymbol c || isSeparator c)

-- | The upper-case form of a letter, or else the character itself. Latin-1 only.
toUpper :: Char -> Char
toUpper c
  | isAsciiLower c || isBetween '\224' '\254' c && c /= '\247' = primChr (ord c - 32)
  | c == '\181' = '\924'
  | c == '\255' = '\376'
  | isLatin1 c = c
  | otherwise = beyondLatin1

-- | The same as `toUpper`, on Latin-1.
toTitle :: Char -> Char
toTitle c = toUpper c

-- | The lower-case form of a letter, or else the character itself. Latin-1 only.
toLower :: Char -> Char
toLower c = if isUpper c then primChr (ord c + 32) else c

-- | The value of a hexadecimal digit. Stops on any other character.
digitToInt :: Char -> Int
digitToInt c
  | isDigit c = ord c - 48
  | isBetween 'a' 'f' c = ord c - 87
  | isBetween 'A' 'F' c = ord c - 55
  | otherwise = error "Char.digitToInt: not a digit"

-- | The lower-case digit for 0 to 15. Stops on any other number.
intToDigit :: Int -> Char
intToDigit n
  | n >= 0 && n <= 9 = primChr (n + 48)
  | n >= 10 && n <= 15 = primChr (n + 87)
  | otherwise = error "Char.intToDigit: not a digit"

-- | Unicode's general categories.
data GeneralCategory
  = UppercaseLetter | LowercaseLetter | TitlecaseLetter | ModifierLetter | OtherLetter
  | NonSpacingMark | SpacingCombiningMark | EnclosingMark
  | DecimalNumber | LetterNumber | OtherNumber
  | ConnectorPunctuation | DashPunctuation | OpenPunctuation | ClosePunctuation
  | InitialQuote | FinalQuote | OtherPunctuation
  | MathSymbol | CurrencySymbol | ModifierSymbol | OtherSymbol
  | Space | LineSeparator | ParagraphSeparator
  | Control | Format | Surrogate | PrivateUse | NotAssigned
  deriving (Eq, Ord, Enum, Bounded, Show)

-- | The character's category. Latin-1 only.
generalCategory :: Char -> GeneralCategory
generalCategory c
  | isUpper c = UppercaseLetter
  | isLower c = LowercaseLetter
  | isAlpha c = OtherLetter
  | isDigit c = DecimalNumber
  | isNumber c = OtherNumber
  | isControl c = Control
  | isSeparator c = Space
  | c `elem` "+<=>|~\172\177\215\247" = MathSymbol
  | c `elem` "$\162\163\164\165" = CurrencySymbol
  | c `elem` "^`\168\175\180\184" = ModifierSymbol
  | isSymbol c = OtherSymbol
  | c `elem` "([{" = OpenPunctuation
  | c `elem` ")]}" = ClosePunctuation
  | otherwise = case c of
      '_' -> ConnectorPunctuation
      '-' -> DashPunctuation
      '\171' -> InitialQuote
      '\187' -> FinalQuote
      '\173' -> Format
      _ -> OtherPunctuation
