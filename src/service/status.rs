//! The gRPC status of each refusal.

use std::io::ErrorKind::{FileTooLarge, OutOfMemory, QuotaExceeded, StorageFull};

use rustix::io::Errno;
use tonic::{Code, Status};

use super::registry::Refusal;
use crate::store::StoreError;

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Self {
        let code = match &refusal {
            Refusal::Unknown(_) => Code::NotFound,
            Refusal::Preparing(_) | Refusal::Unreadable { .. } => Code::Unavailable,
            Refusal::OtherRevision { .. } => Code::FailedPrecondition,
            Refusal::Damaged { .. } => Code::DataLoss,
            Refusal::Store(StoreError::Cancelled(_)) => Code::Cancelled,
            Refusal::Store(StoreError::Io(error))
                if matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge | OutOfMemory)
                    || matches!(Errno::from_io_error(error), Some(Errno::MFILE | Errno::NFILE)) =>
            {
                Code::ResourceExhausted
            }
            Refusal::Store(_) | Refusal::Unsettled(_) => Code::Internal,
        };
        Self::new(code, refusal.to_string())
    }
}
