-- Reading values from text, and numbers in other bases.
module Text.Read
  ( ReadS, Read(..), reads, readMaybe, read, readParen, readLitChar, lexLitChar, lex, readInt,
    readDec, readOct, readHex, showIntAtBase, showOct, showHex
  ) where

-- | A parser, which gives each value that the text starts with, and what follows it.
type ReadS a = String -> [(a, String)]

-- | Numbers, characters, enumerations, and lists, pairs and `Maybe`s of them.
class Read a where
  -- | A parser for a value, as an operand at this precedence.
  readsPrec :: Int -> ReadS a
  -- | A parser for a list of such values.
  readList :: ReadS [a]
  readList text = inAnyParentheses (\precedence -> readBracketed) 0 text

readBracketed :: Read a => ReadS [a]
readBracketed text =
  [ result | inside <- afterToken "[" text
           , result <- [([], rest) | rest <- afterToken "]" inside] ++ readElements inside ]

readElements :: Read a => ReadS [a]
readElements text =
  [ (value : values, rest) | (value, after) <- reads text, (values, rest) <- others after ]
  where
    others after = case lex after of
      [("]", rest)] -> [([], rest)]
      [(",", rest)] -> readElements rest
      _ -> []

instance Read Char where
  readsPrec precedence text = inAnyParentheses (\inner -> readCharacter . skipSpace) precedence text
  readList text = inAnyParentheses (\inner s -> readString (skipSpace s) ++ readBracketed s) 0 text

instance Read () where
  readsPrec precedence text = inAnyParentheses unit precedence text
    where
      unit _ s = [((), rest) | inside <- afterToken "(" s, rest <- afterToken ")" inside]

instance Read a => Read [a] where
  readsPrec _ text = readList text

instance (Read a, Read b) => Read (a, b) where
  readsPrec precedence text = inAnyParentheses pair precedence text
    where
      pair _ s0 =
        [ ((a, b), s5) | s1 <- afterToken "(" s0, (a, s2) <- reads s1, s3 <- afterToken "," s2
                       , (b, s4) <- reads s3, s5 <- afterToken ")" s4 ]

instance Read a => Read (Maybe a) where
  readsPrec precedence text = inAnyParentheses option precedence text
    where
      option inner s = case lex s of
        [("Nothing", rest)] -> [(Nothing, rest)]
        [("Just", after)] | inner <= 10 -> [(Just value, rest) | (value, rest) <- readsPrec 11 after]
        _ -> []

instance Num a => Read a where
  readsPrec precedence text = inAnyParentheses readSigned precedence text

instance Enumeration a => Read a where
  readsPrec precedence text = inAnyParentheses named precedence text
    where
      named _ s =
        [ (value, rest) | (name, rest) <- lex s, value <- enumFromTo primMinBound primMaxBound
                        , primConstructorName value == name ]

inAnyParentheses :: (Int -> ReadS a) -> Int -> ReadS a
inAnyParentheses parser precedence text =
  parser precedence text
    ++ [ (value, rest) | inside <- afterToken "(" text, (value, after) <- inAnyParentheses parser 0 inside
                       , rest <- afterToken ")" after ]

-- What follows a bracket or a comma.
afterToken :: String -> String -> [String]
afterToken token text = maybeToList (stripPrefix token (skipSpace text))

skipSpace :: String -> String
skipSpace text = dropWhile isSpace text

readSigned :: Num a => Int -> ReadS a
readSigned precedence text = case skipSpace text of
  '-' : after | precedence <= 6 -> [(negate n, rest) | (n, rest) <- readNatural (skipSpace after)]
  unsigned -> readNatural unsigned

readNatural :: Num a => ReadS a
readNatural ('0' : marker : text@(first : _))
  | (marker == 'x' || marker == 'X') && isHexDigit first = readHex text
  | (marker == 'o' || marker == 'O') && isOctDigit first = readOct text
readNatural text = [(n, rest) | (n, rest) <- readDec text, afterFraction rest == rest]

-- Skips what would make the digits before it a floating-point literal.
afterFraction :: String -> String
afterFraction ('.' : text@(first : _)) | isDigit first = afterExponent (dropWhile isDigit text)
afterFraction text = afterExponent text

afterExponent :: String -> String
afterExponent (e : first : text)
  | e == 'e' || e == 'E' = case text of
      _ | isDigit first -> dropWhile isDigit text
      second : _ | (first == '+' || first == '-') && isDigit second -> dropWhile isDigit text
      _ -> e : first : text
afterExponent text = text

readCharacter :: ReadS Char
readCharacter ('\'' : text@(first : _))
  | first /= '\'' = [(c, rest) | (c, '\'' : rest) <- readOneCharacter text]
readCharacter _ = []

readString :: ReadS String
readString ('"' : text) = readQuoted text
readString _ = []

readQuoted :: ReadS String
readQuoted ('"' : rest) = [("", rest)]
readQuoted ('\\' : '&' : text) = readQuoted text
readQuoted ('\\' : c : text) | isSpace c = concatMap readQuoted (afterToken "\\" text)
readQuoted text = [(c : cs, rest) | (c, after) <- readOneCharacter text, (cs, rest) <- readQuoted after]

readOneCharacter :: ReadS Char
readOneCharacter [] = []
readOneCharacter ('\\' : text) = readEscape text
readOneCharacter (c : rest) = [(c, rest)]

readEscape :: ReadS Char
readEscape ('^' : c : rest) | isBetween '@' '_' c = [(primChr (ord c - 64), rest)]
readEscape (c : text)
  | Just meant <- lookup c (zip "abtnvfr\\\"'" "\a\b\t\n\v\f\r\\\"'") = [(meant, text)]
  | c == 'x' || c == 'X' = readCode 16 isHexDigit text
  | c == 'o' || c == 'O' = readCode 8 isOctDigit text
  | isDigit c = readCode 10 isDigit (c : text)
readEscape text = take 1 [(c, rest) | (name, c) <- named, Just rest <- [stripPrefix name text]]
  where
    named = ("DEL", '\DEL') : zip controlNames ['\0' .. ' ']

readCode :: Word32 -> (Char -> Bool) -> ReadS Char
readCode base isValid text = case span isValid text of
  (digits@(_ : _), rest) | code digits <= 0x10FFFF -> [(chr (fromEnum (code digits)), rest)]
  _ -> []
  where
    code digits = foldl (\n digit -> min 0x110000 (base * n + fromIntegral (digitToInt digit))) 0 digits

-- | A parser for a value.
reads :: Read a => ReadS a
reads text = readsPrec 0 text

-- | The value that the whole text stands for, if there is one.
readMaybe :: Read a => String -> Maybe a
readMaybe text = case [value | (value, rest) <- reads text, all isSpace rest] of
  [value] -> Just value
  _ -> Nothing

-- | The value that the whole text stands for. Stops if there is none.
read :: Read a => String -> a
read text = case readMaybe text of
  Just value -> value
  Nothing -> error "Prelude.read: no parse"

-- | A parser that allows parentheses around another, or if the condition holds, demands them.
readParen :: Bool -> ReadS a -> ReadS a
readParen isNeeded parser text =
  (if isNeeded then [] else parser text)
    ++ [ (value, rest) | inside <- afterToken "(" text, (value, after) <- readParen False parser inside
                       , rest <- afterToken ")" after ]

-- | A parser for one character as it stands in a literal.
readLitChar :: ReadS Char
readLitChar text = [(c, afterEmptyEscapes rest) | (c, rest) <- readOneCharacter text]

afterEmptyEscapes :: String -> String
afterEmptyEscapes ('\\' : '&' : rest) = afterEmptyEscapes rest
afterEmptyEscapes text = text

-- | The text of one character as it stands in a literal.
lexLitChar :: ReadS String
lexLitChar text = [(textBefore rest text, afterEmptyEscapes rest) | (_, rest) <- readOneCharacter text]

textBefore :: String -> String -> String
textBefore rest text = take (length text - length rest) text

-- | The text of the first Haskell token. Latin-1 only.
lex :: ReadS String
lex text = [(textBefore rest start, rest) | rest <- afterFirstToken start]
  where
    start = skipSpace text

afterFirstToken :: String -> [String]
afterFirstToken [] = [""]
afterFirstToken text@(c : rest)
  | c == '\'' = map snd (readCharacter text)
  | c == '"' = map snd (readQuoted rest)
  | c `elem` ",;()[]{}`" = [rest]
  | isAlpha c || c == '_' = [dropWhile (\x -> isAlphaNum x || x == '_' || x == '\'') rest]
  | isOperatorCharacter c = [dropWhile isOperatorCharacter rest]
  | [(_, after)] <- readNatural text :: [(Int, String)] = [after]
  | isDigit c = [afterFraction (dropWhile isDigit rest)]
  | otherwise = []

isOperatorCharacter :: Char -> Bool
isOperatorCharacter c = (isSymbol c || isPunctuation c) && c `notElem` ",;()[]{}`_\"'\171\187"

-- | A parser for digits, given their base, a test for a digit and its value.
readInt :: Num a => a -> (Char -> Bool) -> (Char -> Int) -> ReadS a
readInt base isValid valueOf text = case span isValid text of
  ([], _) -> []
  (digits, rest) -> [(foldl (\n digit -> base * n + fromIntegral (valueOf digit)) 0 digits, rest)]

-- | A parser for decimal digits.
readDec :: Num a => ReadS a
readDec text = readInt 10 isDigit digitToInt text

-- | A parser for octal digits.
readOct :: Num a => ReadS a
readOct text = readInt 8 isOctDigit digitToInt text

-- | A parser for hexadecimal digits.
readHex :: Num a => ReadS a
readHex text = readInt 16 isHexDigit digitToInt text

-- | A printer for a number in a base, given its digits. Stops on a negative number.
showIntAtBase :: Integral a => a -> (Int -> Char) -> a -> ShowS
showIntAtBase base digitOf n rest
  | base < 2 = error "Numeric.showIntAtBase: applied to unsupported base"
  | n < 0 = error "Numeric.showIntAtBase: applied to negative number"
  | n < base = digitOf (fromIntegral n) : rest
  | otherwise = showIntAtBase base digitOf (n `div` base) (digitOf (fromIntegral (n `mod` base)) : rest)

-- | A printer for a number in octal. Stops on a negative number.
showOct :: Integral a => a -> ShowS
showOct n rest = showIntAtBase 8 intToDigit n rest

-- | A printer for a number in lower-case hexadecimal. Stops on a negative number.
showHex :: Integral a => a -> ShowS
showHex n rest = showIntAtBase 16 intToDigit n rest
