//! Lets a call in if its token has the role for it.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use tonic::Status;

use crate::service::credentials::Credentials;
use crate::service::tokens::Role;

pub async fn authorize(
    State(credentials): State<Arc<Credentials>>,
    request: Request,
    next: Next,
) -> Response {
    let needed = if super::method(&request).needs_admin { Role::Admin } else { Role::Plan };
    let role = credentials
        .current()
        .tokens
        .as_ref()
        .map_or(Some(Role::Admin), |tokens| tokens.role_of(request.headers()));
    match role {
        Some(role) if role >= needed => next.run(request).await,
        Some(_) => Status::permission_denied(
            "this token may plan and read; changing terrains or operating a fleet needs an admin token",
        )
        .into_http(),
        None => Status::unauthenticated("the bearer token is missing or wrong").into_http(),
    }
}
