//! The gRPC status of each refusal.

use std::io::ErrorKind::{FileTooLarge, OutOfMemory, QuotaExceeded, StorageFull};

use tonic::{Code, Status};

use super::registry::Refusal;
use crate::store::StoreError;

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Self {
        let code = match &refusal {
            Refusal::Unknown(_) => Code::NotFound,
            Refusal::Preparing(_) => Code::Unavailable,
            Refusal::OtherRevision { .. } => Code::FailedPrecondition,
            Refusal::Damaged { .. } => Code::DataLoss,
            Refusal::Store(StoreError::Cancelled(_)) => Code::Cancelled,
            Refusal::Store(StoreError::Io(error))
                if matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge | OutOfMemory) =>
            {
                Code::ResourceExhausted
            }
            Refusal::Store(_) => Code::Internal,
        };
        Self::new(code, refusal.to_string())
    }
}
