//! Bearer tokens, in two roles.

use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use tonic::Status;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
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

    fn role_of(&self, request: &Request) -> Option<Role> {
        let (scheme, token) =
            request.headers().get(http::header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
        let offered = scheme.eq_ignore_ascii_case("bearer").then(|| blake3::hash(token.trim().as_bytes()))?;
        self.0.iter().filter(|(known, _)| *known == offered).map(|&(_, role)| role).max()
    }
}

pub async fn authorize(State(tokens): State<Option<Arc<Tokens>>>, request: Request, next: Next) -> Response {
    let needed = if super::method(&request).changes_terrains { Role::Admin } else { Role::Plan };
    match tokens.map_or(Some(Role::Admin), |tokens| tokens.role_of(&request)) {
        Some(role) if role >= needed => next.run(request).await,
        Some(_) => {
            Status::permission_denied("this token may plan and read; changing terrains needs an admin token")
                .into_http()
        }
        None => Status::unauthenticated("the bearer token is missing or wrong").into_http(),
    }
}
