module Prelude (undefined) where

undefined :: a
undefined = error "Prelude.undefined"
