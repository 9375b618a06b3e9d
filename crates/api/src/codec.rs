//! prost's codec, with a bound on what decoding may take.

use std::marker::PhantomData;

use bytes::Buf;
use prost::Message;
use tonic::Status;
use tonic::codec::{BufferSettings, Codec, DecodeBuf, Decoder};
use tonic_prost::ProstEncoder;

use super::swelling::{self, Shaped};

/// Decoding this much takes a millisecond or more, which other connections should not wait for.
const LARGE: usize = 512 << 10;

pub struct Bounded<Sent, Received>(PhantomData<(Sent, Received)>);

impl<Sent, Received> Default for Bounded<Sent, Received> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<Sent, Received> Codec for Bounded<Sent, Received>
where
    Sent: Message + Send + 'static,
    Received: Message + Shaped + Default + Send + 'static,
{
    type Encode = Sent;
    type Decode = Received;
    type Encoder = ProstEncoder<Sent>;
    type Decoder = Self;

    fn encoder(&mut self) -> Self::Encoder {
        ProstEncoder::new(BufferSettings::default())
    }

    fn decoder(&mut self) -> Self {
        Self::default()
    }
}

impl<Sent, Received: Message + Shaped + Default> Decoder for Bounded<Sent, Received> {
    type Item = Received;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Received>, Status> {
        let encoded = buffer.copy_to_bytes(buffer.remaining());
        let is_long_work = encoded.len() >= LARGE && !Received::FIELDS.is_empty();
        let decode = || {
            swelling::check::<Received>(&encoded)
                .map_err(|error| Status::resource_exhausted(error.to_string()))?;
            // gRPC prescribes INTERNAL for a message that does not parse.
            Received::decode(encoded).map(Some).map_err(|error| Status::internal(error.to_string()))
        };
        if is_long_work { tokio::task::block_in_place(decode) } else { decode() }
    }
}
