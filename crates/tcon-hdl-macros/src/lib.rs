//! The derive macro of `tcon-hdl`. Unlike rust-hdl's own, it keeps the doc comments for the Verilog.

use proc_macro::TokenStream;
use quote::quote;
use syn::{Attribute, Data, DeriveInput, Expr, ExprLit, Lit, Meta, parse_macro_input};

/// Makes a struct a hardware block.
///
/// Its doc comment becomes the module's header, and each field's the description of that port or signal.
/// `#[group = "Heading"]` on a port starts a group of ports. Fields whose names start with `_` are plain Rust.
#[proc_macro_derive(LogicBlock, attributes(group))]
pub fn logic_block(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    let Data::Struct(block) = &input.data else {
        return syn::Error::new(input.ident.span(), "only a struct can be a block").to_compile_error().into();
    };
    let members = block.fields.iter().filter_map(|field| {
        let member = field.ident.as_ref()?;
        let (name, doc) = (member.to_string(), text_of(&field.attrs, "doc"));
        let group = text_of(&field.attrs, "group");
        (!name.starts_with('_')).then(|| quote!(scope.declare(#name, #doc, #group, &self.#member);))
    });
    let (name, doc) = (&input.ident, text_of(&input.attrs, "doc"));
    let (parameters, arguments, bounds) = input.generics.split_for_impl();
    quote! {
        impl #parameters ::tcon_hdl::Block for #name #arguments #bounds {
            const DOC: &'static str = #doc;

            fn declare_members(&self, scope: &mut ::tcon_hdl::Scope) {
                #(#members)*
            }
        }
    }
    .into()
}

/// Every `#[key = "text"]`, a line each, without the space that follows `///`.
fn text_of(attributes: &[Attribute], key: &str) -> String {
    let line = |attribute: &Attribute| match &attribute.meta {
        Meta::NameValue(pair) if pair.path.is_ident(key) => match &pair.value {
            Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) => Some(text.value()),
            _ => None,
        },
        _ => None,
    };
    let lines: Vec<String> = attributes.iter().filter_map(line).collect();
    lines.iter().map(|line| line.strip_prefix(' ').unwrap_or(line)).collect::<Vec<_>>().join("\n")
}
