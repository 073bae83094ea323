//! The message types (RFC 1795, section 3.5).

codes! {
    /// What a message is for.
    MessageType(u8) {
        /// Looks for a station or, without the explorer flag, starts a circuit to it.
        CANUREACH = 0x03, "CANUREACH";
        /// Answers CANUREACH: the station is there.
        ICANREACH = 0x04, "ICANREACH";
        /// Answers ICANREACH, and so establishes the circuit.
        REACH_ACK = 0x05, "REACH_ACK";
        /// Carries a datagram on a circuit.
        DGRMFRAME = 0x06, "DGRMFRAME";
        /// Carries an XID, with which two stations identify themselves.
        XIDFRAME = 0x07, "XIDFRAME";
        /// Asks the other station to open the connection.
        CONTACT = 0x08, "CONTACT";
        /// Answers CONTACT: data may flow.
        CONTACTED = 0x09, "CONTACTED";
        /// Carries data on a connection. In SNA that is one PIU.
        INFOFRAME = 0x0A, "INFOFRAME";
        /// Stops the flow of data. Only switches older than RFC 1795 send it.
        ENTER_BUSY = 0x0C, "ENTER_BUSY";
        /// Ends ENTER_BUSY.
        EXIT_BUSY = 0x0D, "EXIT_BUSY";
        /// Ends a circuit.
        HALT_DL = 0x0E, "HALT_DL";
        /// Answers HALT_DL.
        DL_HALTED = 0x0F, "DL_HALTED";
        /// Ends a connection but keeps its circuit.
        RESTART_DL = 0x10, "RESTART_DL";
        /// Answers RESTART_DL.
        DL_RESTARTED = 0x11, "DL_RESTARTED";
        /// Looks for a NetBIOS name.
        NETBIOS_NQ = 0x12, "NETBIOS_NQ";
        /// Answers NETBIOS_NQ.
        NETBIOS_NR = 0x13, "NETBIOS_NR";
        /// Carries a datagram where there is no circuit.
        DATAFRAME = 0x14, "DATAFRAME";
        /// Ends a circuit, and wants no answer.
        HALT_DL_NOACK = 0x19, "HALT_DL_NOACK";
        /// Claims a NetBIOS name.
        NETBIOS_ANQ = 0x1A, "NETBIOS_ANQ";
        /// Answers NETBIOS_ANQ: the name is taken.
        NETBIOS_ANR = 0x1B, "NETBIOS_ANR";
        /// Tries an idle TCP connection. It has no answer.
        KEEPALIVE = 0x1D, "KEEPALIVE";
        /// Carries a switch's capabilities, or the answer to them.
        CAP_EXCHANGE = 0x20, "CAP_EXCHANGE";
        /// Independent flow control message: carries only the flow control byte.
        IFCM = 0x21, "IFCM";
        /// Asks whether a circuit still exists.
        TEST_CIRCUIT_REQ = 0x7A, "TEST_CIRCUIT_REQ";
        /// Answers TEST_CIRCUIT_REQ.
        TEST_CIRCUIT_RSP = 0x7B, "TEST_CIRCUIT_RSP";
    }
}

impl MessageType {
    /// Whether such a message has only the 16-byte header (RFC 1795, section 3.1).
    pub const fn has_short_header(self) -> bool {
        matches!(self, Self::INFOFRAME | Self::IFCM | Self::KEEPALIVE)
    }

    pub(crate) const fn is_netbios(self) -> bool {
        matches!(self, Self::NETBIOS_NQ | Self::NETBIOS_NR | Self::NETBIOS_ANQ | Self::NETBIOS_ANR)
    }

    /// Whether its flow control byte counts (RFC 1795, section 8.2).
    pub(crate) const fn carries_flow_control(self) -> bool {
        matches!(
            self,
            Self::ICANREACH
                | Self::REACH_ACK
                | Self::XIDFRAME
                | Self::DGRMFRAME
                | Self::CONTACT
                | Self::CONTACTED
                | Self::INFOFRAME
                | Self::RESTART_DL
                | Self::DL_RESTARTED
                | Self::IFCM
        )
    }

    /// Whether sending it uses up one unit of a grant (RFC 1795, section 8.1).
    pub(crate) const fn is_data_unit(self) -> bool {
        matches!(self, Self::INFOFRAME | Self::DGRMFRAME)
    }
}
