//! JSON has no infinity or NaN. These adapters write them as the strings `"inf"`, `"-inf"` and `"NaN"` and
//! read them back, wherever they stand, so that the types in a project need only the ordinary derives.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, Visitor};
use serde::ser::{self, Serialize, Serializer};

/// Wraps a value, a serialiser, a deserialiser or any of their parts, and wraps whatever it hands on.
pub struct AnyFloat<T>(pub T);

impl<T: Serialize> Serialize for AnyFloat<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(AnyFloat(serializer))
    }
}

macro_rules! write_plain {
    ($($method:ident($($argument:ident: $kind:ty),*);)*) => {$(
        fn $method(self, $($argument: $kind),*) -> Result<S::Ok, S::Error> {
            self.0.$method($($argument),*)
        }
    )*};
}

macro_rules! write_wrapped {
    ($($method:ident($($argument:ident: $kind:ty),*);)*) => {$(
        fn $method<T: Serialize + ?Sized>(self, $($argument: $kind,)* value: &T) -> Result<S::Ok, S::Error> {
            self.0.$method($($argument,)* &AnyFloat(value))
        }
    )*};
}

macro_rules! write_compound {
    ($($part:ident = $method:ident($($argument:ident: $kind:ty),*);)*) => {$(
        type $part = AnyFloat<S::$part>;

        fn $method(self, $($argument: $kind),*) -> Result<Self::$part, S::Error> {
            self.0.$method($($argument),*).map(AnyFloat)
        }
    )*};
}

type Name = &'static str;

impl<S: Serializer> Serializer for AnyFloat<S> {
    type Ok = S::Ok;
    type Error = S::Error;

    fn serialize_f32(self, value: f32) -> Result<S::Ok, S::Error> {
        if value.is_finite() { self.0.serialize_f32(value) } else { self.0.collect_str(&value) }
    }

    fn serialize_f64(self, value: f64) -> Result<S::Ok, S::Error> {
        if value.is_finite() { self.0.serialize_f64(value) } else { self.0.collect_str(&value) }
    }

    write_plain! {
        serialize_bool(value: bool); serialize_char(value: char); serialize_str(value: &str);
        serialize_i8(value: i8); serialize_i16(value: i16); serialize_i32(value: i32); serialize_i64(value: i64);
        serialize_u8(value: u8); serialize_u16(value: u16); serialize_u32(value: u32); serialize_u64(value: u64);
        serialize_bytes(value: &[u8]); serialize_none(); serialize_unit(); serialize_unit_struct(name: Name);
        serialize_unit_variant(name: Name, index: u32, variant: Name);
    }

    write_wrapped! {
        serialize_some(); serialize_newtype_struct(name: Name);
        serialize_newtype_variant(name: Name, index: u32, variant: Name);
    }

    write_compound! {
        SerializeSeq = serialize_seq(length: Option<usize>);
        SerializeTuple = serialize_tuple(length: usize);
        SerializeTupleStruct = serialize_tuple_struct(name: Name, length: usize);
        SerializeTupleVariant = serialize_tuple_variant(name: Name, index: u32, variant: Name, length: usize);
        SerializeMap = serialize_map(length: Option<usize>);
        SerializeStruct = serialize_struct(name: Name, length: usize);
        SerializeStructVariant = serialize_struct_variant(name: Name, index: u32, variant: Name, length: usize);
    }
}

macro_rules! write_members {
    ($($part:ident: $($method:ident($($key:ident)?)),*;)*) => {$(
        impl<S: ser::$part> ser::$part for AnyFloat<S> {
            type Ok = S::Ok;
            type Error = S::Error;

            $(fn $method<T: Serialize + ?Sized>(&mut self, $($key: Name,)? value: &T) -> Result<(), S::Error> {
                self.0.$method($($key,)? &AnyFloat(value))
            })*

            fn end(self) -> Result<S::Ok, S::Error> {
                self.0.end()
            }
        }
    )*};
}

write_members! {
    SerializeSeq: serialize_element();
    SerializeTuple: serialize_element();
    SerializeTupleStruct: serialize_field();
    SerializeTupleVariant: serialize_field();
    SerializeMap: serialize_key(), serialize_value();
    SerializeStruct: serialize_field(key);
    SerializeStructVariant: serialize_field(key);
}

macro_rules! read_wrapped {
    ($($method:ident($($argument:ident: $kind:ty),*);)*) => {$(
        fn $method<V: Visitor<'de>>(self, $($argument: $kind,)* visitor: V) -> Result<V::Value, D::Error> {
            self.0.$method($($argument,)* AnyFloat(visitor))
        }
    )*};
}

impl<'de, D: Deserializer<'de>> Deserializer<'de> for AnyFloat<D> {
    type Error = D::Error;

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        self.deserialize_f64(visitor)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        visitor.visit_f64(self.0.deserialize_any(FloatOrItsName)?)
    }

    read_wrapped! {
        deserialize_any(); deserialize_bool(); deserialize_char(); deserialize_str(); deserialize_string();
        deserialize_i8(); deserialize_i16(); deserialize_i32(); deserialize_i64();
        deserialize_u8(); deserialize_u16(); deserialize_u32(); deserialize_u64();
        deserialize_bytes(); deserialize_byte_buf(); deserialize_option(); deserialize_unit();
        deserialize_seq(); deserialize_map(); deserialize_identifier(); deserialize_ignored_any();
        deserialize_unit_struct(name: Name); deserialize_newtype_struct(name: Name);
        deserialize_tuple(length: usize); deserialize_tuple_struct(name: Name, length: usize);
        deserialize_struct(name: Name, fields: &'static [Name]);
        deserialize_enum(name: Name, variants: &'static [Name]);
    }
}

struct FloatOrItsName;

impl Visitor<'_> for FloatOrItsName {
    type Value = f64;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a number")
    }

    fn visit_f64<E>(self, value: f64) -> Result<f64, E> {
        Ok(value)
    }

    fn visit_i64<E>(self, value: i64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_u64<E>(self, value: u64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<f64, E> {
        let value = name.parse::<f64>().ok().filter(|value| !value.is_finite());
        value.ok_or_else(|| E::invalid_value(de::Unexpected::Str(name), &self))
    }
}

macro_rules! visit_plain {
    ($($method:ident($($value:ident: $kind:ty)?);)*) => {$(
        fn $method<E: de::Error>(self, $($value: $kind)?) -> Result<V::Value, E> {
            self.0.$method($($value)?)
        }
    )*};
}

macro_rules! visit_wrapped {
    ($($method:ident($part:path);)*) => {$(
        fn $method<A: $part>(self, part: A) -> Result<V::Value, A::Error> {
            self.0.$method(AnyFloat(part))
        }
    )*};
}

impl<'de, V: Visitor<'de>> Visitor<'de> for AnyFloat<V> {
    type Value = V::Value;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.expecting(formatter)
    }

    visit_plain! {
        visit_bool(value: bool); visit_i64(value: i64); visit_u64(value: u64); visit_f64(value: f64);
        visit_str(value: &str); visit_borrowed_str(value: &'de str); visit_bytes(value: &[u8]);
        visit_none(); visit_unit();
    }

    visit_wrapped! {
        visit_some(Deserializer<'de>); visit_newtype_struct(Deserializer<'de>);
        visit_seq(de::SeqAccess<'de>); visit_map(de::MapAccess<'de>); visit_enum(de::EnumAccess<'de>);
    }
}

impl<'de, S: DeserializeSeed<'de>> DeserializeSeed<'de> for AnyFloat<S> {
    type Value = S::Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<S::Value, D::Error> {
        self.0.deserialize(AnyFloat(deserializer))
    }
}

impl<'de, A: de::SeqAccess<'de>> de::SeqAccess<'de> for AnyFloat<A> {
    type Error = A::Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, A::Error> {
        self.0.next_element_seed(AnyFloat(seed))
    }
}

impl<'de, A: de::MapAccess<'de>> de::MapAccess<'de> for AnyFloat<A> {
    type Error = A::Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, A::Error> {
        self.0.next_key_seed(seed)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, A::Error> {
        self.0.next_value_seed(AnyFloat(seed))
    }
}

impl<'de, A: de::EnumAccess<'de>> de::EnumAccess<'de> for AnyFloat<A> {
    type Error = A::Error;
    type Variant = AnyFloat<A::Variant>;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self::Variant), A::Error> {
        self.0.variant_seed(seed).map(|(name, variant)| (name, AnyFloat(variant)))
    }
}

impl<'de, A: de::VariantAccess<'de>> de::VariantAccess<'de> for AnyFloat<A> {
    type Error = A::Error;

    fn unit_variant(self) -> Result<(), A::Error> {
        self.0.unit_variant()
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, A::Error> {
        self.0.newtype_variant_seed(AnyFloat(seed))
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value, A::Error> {
        self.0.tuple_variant(length, AnyFloat(visitor))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [Name],
        visitor: V,
    ) -> Result<V::Value, A::Error> {
        self.0.struct_variant(fields, AnyFloat(visitor))
    }
}
