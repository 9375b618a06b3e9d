//! Bearer tokens, in two roles.

use anyhow::{Result, bail, ensure};
use http::HeaderMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Plan,
    Admin,
}

/// Only hashes are kept. They are of one length and compare in constant time.
pub struct Tokens(Vec<(blake3::Hash, Role)>);

impl Tokens {
    /// Reads lines of `plan TOKEN` or `admin TOKEN`. An error never quotes the file.
    pub fn parse(text: &str) -> Result<Self> {
        let mut tokens = Vec::new();
        for (line, number) in text.lines().zip(1..) {
            let (role, token) = match line.split_whitespace().collect::<Vec<_>>()[..] {
                [] => continue,
                [comment, ..] if comment.starts_with('#') => continue,
                ["plan", token] => (Role::Plan, token),
                ["admin", token] => (Role::Admin, token),
                _ => bail!("line {number}: expected \"plan TOKEN\" or \"admin TOKEN\""),
            };
            ensure!(
                token.bytes().all(|byte| byte.is_ascii_graphic()),
                "line {number}: a token must be printable ASCII"
            );
            tokens.push((blake3::hash(token.as_bytes()), role));
        }
        ensure!(!tokens.is_empty(), "there is no token in it");
        Ok(Self(tokens))
    }

    pub fn role_of(&self, headers: &HeaderMap) -> Option<Role> {
        let (scheme, token) = headers.get(http::header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
        let offered = scheme.eq_ignore_ascii_case("bearer").then(|| blake3::hash(token.trim().as_bytes()))?;
        self.0.iter().filter(|(known, _)| *known == offered).map(|&(_, role)| role).max()
    }
}
