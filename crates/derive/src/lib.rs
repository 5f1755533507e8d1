//! Derives `hushsum_study::keywords::Keywords` from the attributes that a struct of options already has for `clap`.
//!
//! `serde` will not do: its `flatten` loses the fields' types and ignores unknown names, so nearly every option would
//! need a second attribute that repeats the first.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{Field, GenericArgument, ItemStruct, Meta, PathArguments, Token, Type};

/// Makes each field a keyword. It follows `flatten`, `long`, `value_parser`, `value_enum`, `value_delimiter`,
/// `default_missing_value` and `env`. The module `keywords` must be in scope.
#[proc_macro_derive(Keywords, attributes(arg, command))]
pub fn derive(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let ItemStruct { ident, fields, .. } = syn::parse_macro_input!(input);
    let fields = fields.iter().map(add_keywords);
    // With `inline`, only a program that calls it compiles it to machine code.
    quote!(impl keywords::Keywords for #ident {
        #[inline]
        fn add_keywords<'a>(&'a mut self, all: &mut Vec<keywords::Keyword<'a>>) { #(#fields;)* }
    })
    .into()
}

/// The statement that adds a field's keywords to `all`.
fn add_keywords(field: &Field) -> TokenStream {
    let lists = field.attrs.iter().filter(|it| it.path().is_ident("arg") || it.path().is_ident("command"));
    let parsed =
        lists.filter_map(|it| it.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated).ok());
    let settings: Vec<Meta> = parsed.flatten().collect();
    let setting = |name| settings.iter().find(|it| it.path().is_ident(name));
    let value = |name| Some(setting(name)?.require_name_value().ok()?.value.to_token_stream());
    let optional = |name| value(name).map_or(quote!(None), |value| quote!(Some(#value)));

    let ident = &field.ident;
    if setting("flatten").is_some() {
        return quote!(keywords::Keywords::add_keywords(&mut self.#ident, all));
    }
    let (outer, item) = outer_and_item(&field.ty);
    let parsed = match value("value_parser") {
        Some(parser) => quote!(keywords::parse(text, #parser)?),
        None if setting("value_enum").is_some() => quote!(keywords::choose::<#item>(text)?),
        None if outer_and_item(item).0 == "PathBuf" => quote!(<#item>::from(text)),
        None => quote!(keywords::parse(text, str::parse::<#item>)?),
    };
    let target = match &*outer {
        "bool" => quote!(Flag(&mut self.#ident)),
        "Vec" => quote!(Many(Box::new(|text| Ok(self.#ident.push(#parsed))))),
        _ => quote!(One(Box::new(|text| Ok(self.#ident = #parsed.into())))),
    };
    let name = value("long").unwrap_or(quote!(stringify!(#ident)));
    let [delimiter, if_true, variable] = ["value_delimiter", "default_missing_value", "env"].map(optional);
    let docs = field.attrs.iter().filter_map(|it| Some(&it.meta.require_name_value().ok()?.value));
    quote!(all.push(keywords::Keyword {
        name: #name.replace('-', "_"),
        help: concat!(#(#docs),*).trim(),
        delimiter: #delimiter,
        if_true: #if_true,
        variable: #variable,
        target: keywords::Target::#target,
    }))
}

/// `Option<T>` as "Option" and `T`, and a plain `T` as "T" and itself.
fn outer_and_item(whole: &Type) -> (String, &Type) {
    let Type::Path(path) = whole else { return (String::new(), whole) };
    let Some(last) = path.path.segments.last() else { return (String::new(), whole) };
    if let PathArguments::AngleBracketed(brackets) = &last.arguments
        && let Some(GenericArgument::Type(item)) = brackets.args.first()
    {
        return (last.ident.to_string(), item);
    }
    (last.ident.to_string(), whole)
}
